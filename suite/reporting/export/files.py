"""Gathering the files of an export, with a README that lists them. None holds a recording or a person's score."""

import re
from collections import defaultdict
from collections.abc import Mapping

from suite.common.text import to_csv
from suite.common.text_table import TextTable, as_markdown
from suite.figures.journal import vector_files
from suite.figures.picture import Pictures
from suite.reporting.content import Content, Section
from suite.reporting.export.naming import entry_names, file_name, in_words, table_in_words
from suite.reporting.export.repeating import repeating_command
from suite.reporting.export.tables import as_csv, as_latex_table
from suite.reporting.export.tripod import checklist
from suite.tracking.entries import entries_table
from suite.tracking.stored_run import StoredRun

_INTRODUCTION = """# Files for a manuscript

For research, not for diagnosis. Nothing here holds a recording or one person's score.

| File | Holds |
|---|---|
| `methods.md` | The methods, written from what the study recorded |
| `references.bib` | What they cite |
| `supplement.md` | For a search, every pipeline that it could try, and each fold's winner |
| `tripod-ai.md` | Which items of TRIPOD+AI these files answer, and which you must |
| `results.csv` | Every entry's scores at full precision |
| `tables/` | Each table as `.csv` and as `.tex`, for `\\input` |
| `figures/` | Each figure as `.svg` and as `.pdf`, 89 or 183 mm wide |"""


def _document(blocks: list[str]) -> str:
    return "\n\n".join(blocks) + "\n"


def _code(language: str, text: str) -> str:
    """Return a block of code, whose fence is longer than any row of backticks in it."""
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{text}\n{fence}"


class _Export:
    """The files gathered so far, and the README's blocks that describe them."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names
        self.files: dict[str, str | bytes] = {}
        self.readme = [_INTRODUCTION]
        self._table_names: dict[str, set[str]] = defaultdict(set)  # by their prefix

    def add_tables(self, prefix: str, kind: str, tables: list[TextTable]) -> None:
        for table in (table_in_words(table, self.names) for table in tables):
            self._table_names[prefix].add(own_name := file_name(kind, self._table_names[prefix]))
            name = prefix + own_name
            self.files |= {f"tables/{name}.csv": as_csv(table), f"tables/{name}.tex": as_latex_table(table, name)}
            self.readme.append(f"- `tables/{name}`: {as_markdown(' '.join([table.title + '.', *table.notes]))}")

    def add_figures(self, prefix: str, pictures: Pictures) -> None:
        for name, picture in pictures.items():
            stem = f"figures/{prefix}{name}"
            self.files |= {f"{stem}.{suffix}": content for suffix, content in vector_files(picture.figure).items()}
            self.readme.append(f"- `{stem}`: {as_markdown(in_words(picture.caption, self.names))}")

    def add_section(self, prefix: str, section: Section) -> None:
        self.readme.append(f"## {as_markdown(section.run.title)}{' (simulated)' if section.run.simulated else ''}")
        self.readme += [f"**Warning.** {as_markdown(warning)}" for warning in section.warnings]
        self._add_repetition(prefix, section.run)
        for kind, tables in [*section.tables.items(), *((heading, own) for heading, (own, _) in section.parts.items())]:
            self.add_tables(prefix, kind, tables)
        self.add_figures(prefix, section.pictures)
        self.readme += map(as_markdown, section.clinical.gaps.values())

    def _add_repetition(self, prefix: str, run: StoredRun) -> None:
        """Add the space, the winner, the versions, and the command that repeats the study."""
        if not run.verified:
            return
        self.files |= {prefix + name: content for name, content in run.space_files.items()}
        space_file, winner_file = (prefix + name for name in run.space_files)
        versions = run.versions
        self.files[f"{prefix}versions.txt"] = "".join(f"{name}=={version}\n" for name, version in versions.items())
        self.readme += [
            f"The files are about the entry {as_markdown(run.entry)}, with seed {run.seed}. `{prefix}versions.txt` "
            f"has the versions that it ran with, and `{winner_file}` the pipelines of its final model. This "
            "command, in this folder, repeats the study. If the space names a plug-in, load that too (`--plugin`).",
            _code(*repeating_command(run, space_file)),
        ]
        if run.cut_short:
            self.readme.append("A timeout ended the searches at different trials, so the scores may differ.")


def _texts(sections: list[Section]) -> dict[str, str]:
    """Return the methods, their supplement, the references and the checklist, each for all sections."""
    methods, supplement = ["# Methods"], ["# Supplement to the methods"]
    for section in sections:
        title = f"## {as_markdown(section.run.title)}"
        methods += [title] if sections[1:] else []
        methods += [f"**{heading}.** {as_markdown(text)}" for heading, text in section.methods.paragraphs.items()]
        supplement += [title, *map(as_markdown, section.methods.supplement or ["The methods describe all of it."])]
    references = {reference.key: reference for section in sections for reference in section.methods.references}
    listed = sorted(references.values(), key=lambda reference: reference.text)
    methods += ["## References", "\n".join(f"- {as_markdown(reference.text)}" for reference in listed)]
    return {
        "methods.md": _document(methods),
        "supplement.md": _document(supplement),
        "references.bib": _document([reference.bibtex().strip() for reference in listed]),
        "tripod-ai.md": _document(["# TRIPOD+AI", *(checklist(section).markdown() for section in sections)]),
    }


def export_files(content: Content) -> dict[str, bytes]:
    """Return the files of an export by their paths. With several sections, each one's files begin with its name."""
    export = _Export(entry_names(content.board.runs))
    worded = content.calling(export.names)
    export.readme.append("## All entries")
    export.add_tables("", "leaderboard", worded.leaderboards)
    export.add_tables("", "winners-on-other-datasets", worded.matrices)
    export.add_figures("", worded.forests)
    taken: set[str] = set()
    for section in worded.sections:
        taken.add(name := file_name(section.run.title, taken))
        export.add_section(f"{name}_" if worded.sections[1:] else "", section)
    results = entries_table(content.board.runs).drop(columns=["by_site", "scored"])
    results.insert(2, "method", results.entry.map(export.names))
    files = export.files | _texts(content.sections) | {"README.md": _document(export.readme)}
    files["results.csv"] = to_csv(results.assign(warnings=results.warnings.map(" ".join)))
    return {name: own.encode() if isinstance(own, str) else own for name, own in files.items()}
