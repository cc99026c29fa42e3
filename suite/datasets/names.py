"""Rules for comparing the names of people, groups, columns and files, and for what their parts usually mean.

An occasion is a word that says when or in what state somebody was recorded, such as rest, visit or run.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from pathlib import PurePosixPath

_OCCASIONS = (
    "raw|eeg|epo|rest|resting|task|run|ses|session|visit|block|trial|day|eo|ec|eyes|eyesopen|eyesclosed|open|opened"
    "|closed|pre|post|baseline|followup|part"
)
_OCCASION_WORD = re.compile(rf"(?<![a-z])({_OCCASIONS})(?![a-z])", re.I)
_OCCASION_ONWARDS = re.compile(rf"[ _-]({_OCCASIONS})(?![a-z]).*", re.I)
_PERSON_WORDS = "subject|subj|sub|participant|patient|paciente|proband|person|child|id|vp|s|p"
MARKED_PERSON = re.compile(rf"(?i)(?<![a-z])((?:{_PERSON_WORDS})[ _-]?\d+)")
_DATE = re.compile(r"(19|20)\d\d[-_.]?(0\d|1[0-2])[-_.]?[0-3]\d(?!\d)")
_SPLIT = re.compile(r"(train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval)([ _-]?(set|data))?", re.I)
_PART = re.compile(r"[ _-]*part[ _-]*\d+$", re.I)


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Return a heading or a folder's name in lower case and without separators, for comparing."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=4096)
def group_key(name: str) -> str:
    """Return a group's name in lower case and without the separators between its words, for comparing.

    A sign or a decimal point is kept.
    """
    name = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", name).casefold().strip())
    if re.fullmatch(r"[-+]?\d*[.,]\d+", name):
        return f"{float(name.replace(',', '.')):.12g}"
    name = re.sub(r"(?<=[^\W\d_])[\s_.-]+(?=[^\W_])|(?<=\d)[\s_.-]+(?=[^\W\d_])", "", name)
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", name).strip("_.") or name


def find_columns(header: Sequence[str], named: str | None, usual: Sequence[str] = ()) -> list[int]:
    """Return the positions of the columns called `named` or, if that is not given, of those with a `usual` heading.

    The positions follow the order of `usual`. Case and separators are ignored.
    """
    headings = list(map(plain, header))
    wanted = [name for name in map(plain, [named] if named else usual) if name in headings]
    return [position for name in wanted for position, heading in enumerate(headings) if heading == name]


def session_key(name: str) -> tuple[str, ...]:
    """Return the key by which sessions are compared, so that ses-01 equals 1."""
    return id_key(name.casefold().removeprefix("ses-"))


def id_key(text: str, zeros: bool = False) -> tuple[str, ...]:
    """Return the words and numbers of an id, without its case, a leading 'sub' or, unless `zeros`, leading zeros.

    Numbers stay whole, so that 1 never matches 10.
    """
    tokens = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", text).casefold())
    if len(tokens) > 1 and tokens[0] in ("sub", "subj", "subject"):
        tokens = tokens[1:]
    return tuple(token if zeros else token.lstrip("0") or "0" for token in tokens)


def shape_of(name: str) -> str:
    """Replace each number in a name with #, so that s01 and s12 have the same shape."""
    return re.sub(r"\d+", "#", name)


def task_of(shown: PurePosixPath) -> str | None:
    """Return the BIDS task in a file's name, or None."""
    return match[1].casefold() if (match := re.search(r"(?:^|_)task-([^_.]+)", shown.name)) else None


def session_of(shown: PurePosixPath) -> str | None:
    """Return the BIDS session in a file's path, or None."""
    return match[1].casefold() if (match := re.search(r"(?:^|[_/])ses-([^_./]+)", str(shown))) else None


def without_occasions(name: str) -> str:
    """Remove the occasions from a name, so that rest_07 becomes 07."""
    return _OCCASION_WORD.sub("", name).strip(" _-")


def is_occasion(name: str) -> bool:
    """Return whether a name only says when or in what state somebody was recorded, as Eyes_closed and run-2 do."""
    return bool(_OCCASION_WORD.search(name)) and not re.search(r"[^\W\d_]", without_occasions(name))


def is_split(name: str) -> bool:
    """Return whether a name is that of a split in somebody else's experiment, such as train or test."""
    return bool(_SPLIT.fullmatch(name))


def begins_with_date(name: str) -> bool:
    """Return whether a name begins with a year, a month and a day."""
    return bool(_DATE.match(name))


def plain_folders(folders: tuple[str, ...]) -> list[str]:
    """Return the folders that carry information, without part numbers, repeats, or names such as 'data'.

    For example, ADHD_part1/ADHD_part1 becomes the single folder ADHD.
    """
    names = dict.fromkeys(_PART.sub("", name) for name in folders)
    return [name for name in names if name.lower() not in ("", "eeg", "raw", "data")]


def determines(first: Sequence[object], second: Sequence[object]) -> bool:
    """Return whether the places that are alike in the first list are always alike in the second."""
    return len(set(zip(first, second, strict=True))) == len(set(first))


def before_occasion(name: str) -> str:
    """Cut a name before its first occasion, so that anna_rest_2 becomes anna."""
    return _OCCASION_ONWARDS.sub("", name)


def guess_person(name: str) -> str:
    """Return a file's name up to the end of the first word with a digit, so that s01_rest and s01_2 are both s01.

    A name without a digit is cut before its first occasion.
    """
    return match[0] if (match := re.match(r".*?\d[^\W_]*", name)) else before_occasion(name)
