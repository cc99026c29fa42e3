"""A published work that the methods cite, as a line of text and as BibTeX."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass

from suite.common.latex import as_latex
from suite.common.prose import DASH, series

_VENUE_FIELDS = {"article": "journal", "inproceedings": "booktitle", "book": "publisher", "misc": "howpublished"}
_PLACE = re.compile(r"(?:(?P<volume>\w+)(?:\((?P<number>.+)\))?, )?(?P<pages>.+)")
_LONGEST_LABEL = 60  # characters


def _escaped(text: str) -> str:
    return as_latex(text).replace("@", "{@}")  # Some readers of BibTeX take a bare @ for the start of an entry.


def _plain_letters(text: str) -> str:
    """Return the letters and digits of a text in lower case, without their accents."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


@dataclass(frozen=True)
class Reference:
    """A published work.

    `authors` is written as in BibTeX, with semicolons between them: "Hanley, J. A.; McNeil, B. J.". It ends in "others"
    if the list is cut short. A citation in free text, such as a dataset's, has a `title` alone, which holds all of it.
    """

    authors: str = ""
    year: int | None = None
    title: str = ""
    venue: str = ""
    kind: str = "article"  # BibTeX's type of entry
    place: str = ""  # its volume, issue and pages, as far as it has them: "143(1), 29-36"
    doi: str = ""

    @classmethod
    def from_text(cls, citation: str) -> "Reference":
        """Return a reference for a citation in free text."""
        return cls(title=" ".join(citation.split()).rstrip("."), kind="misc")

    @property
    def _authors(self) -> list[str]:
        return self.authors.split("; ")

    @property
    def label(self) -> str:
        """What stands for the work in a sentence, such as "Akiba et al. 2019".

        Free text is cited by its first words, up to its first punctuation, and by its year if it has one.
        """
        if not self.authors:
            several_authors = re.match(r"([\w'-]+)(, [\w'-]+)+,? and [\w'-]+ ?[,(]", self.title)
            opening = re.split(r"[,;:(]|(?<!\bal)(?<!\b\w)\.\s", self.title)[0].strip() or self.title
            if several_authors:
                opening += " et al."
            elif len(opening) > _LONGEST_LABEL:
                opening = opening[:_LONGEST_LABEL].rsplit(" ", 1)[0]
            year = re.search(r"(?<![\w./-])(19|20)\d\d(?![\w/-])", self.title)
            return f"{opening} {year[0]}" if year and year[0] not in opening else opening
        surnames = [author.split(",")[0] for author in self._authors]
        is_many = len(surnames) > 2 or surnames[-1] == "others"
        names = f"{surnames[0]} et al." if is_many else series(surnames)
        return f"{names} {self.year}" if self.year else names

    @property
    def key(self) -> str:
        """The key of the BibTeX entry. That of free text ends in a digest, so that two citations never share one."""
        if self.authors:
            return f"{_plain_letters(self.authors.split(',')[0])}{self.year or ''}"
        return f"{_plain_letters(self.label)[:24] or 'source'}-{hashlib.sha256(self.title.encode()).hexdigest()[:4]}"

    @property
    def text(self) -> str:
        """The work's line in a list of references."""
        if not self.authors:
            return f"{self.title}."
        names = ", ".join("et al." if author == "others" else author.replace(",", "") for author in self._authors)
        opening = f"{names} ({self.year})" if self.year else names
        venue = f"{self.venue}, {self.place.replace('-', DASH)}" if self.place else self.venue
        text = " ".join(f"{part.rstrip('.')}." for part in (opening, self.title, venue) if part).replace("?.", "?")
        return f"{text} doi:{self.doi}" if self.doi else text

    def bibtex(self) -> str:
        """Return the work as a BibTeX entry, in which LaTeX's special characters are escaped."""
        if self.authors:
            fields = {"author": _escaped(" and ".join(self._authors)), "title": f"{{{_escaped(self.title)}}}"}
            fields |= {_VENUE_FIELDS[self.kind]: _escaped(self.venue), "year": str(self.year or "")}
            if place := _PLACE.fullmatch(self.place.replace("-", "--")):
                fields |= place.groupdict()
            fields["doi"] = self.doi
        else:  # A style sorts an entry that has no author by its `key`.
            fields = {"key": _escaped(self.label), "howpublished": _escaped(self.title)}
        lines = [f"  {name} = {{{value}}}" for name, value in fields.items() if value]
        return f"@{self.kind}{{{self.key},\n" + ",\n".join(lines) + "\n}\n"
