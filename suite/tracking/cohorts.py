"""Telling a new version of a dataset from another cohort that has the same name.

A later version of the data replaces the earlier one on the leaderboard. But two cards of one folder share the
folder's name, and may compare other groups or take other people. Such cohorts stand side by side, each under a
question of its own. That question is derived here, as the runs are read, and is not stored.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from suite.datasets.card import FILE_NAMES
from suite.tracking.reader import Damaged
from suite.tracking.stored_run import StoredRun


@dataclass(frozen=True)
class _Version:
    """One version of the data that a dataset was asked a question on."""

    classes: list[str] | None  # It is None if its runs are too damaged to say.
    cards: set[str]  # Several cards may give the very same data.

    def has_groups_of(self, other: "_Version") -> bool:
        if self.classes is None or other.classes is None:
            return True
        return set(self.classes) == set(other.classes)

    def replaces(self, earlier: "_Version") -> bool:
        return self.has_groups_of(earlier) and bool(self.cards & earlier.cards)


def card_of(source: str) -> str:
    """Return the name of the card that a source gives, or nothing if it is a folder's own card or no card."""
    path = PureWindowsPath(source)  # This takes either kind of slash, as a shared store may have.
    is_named_card = path.suffix.lower() in (".yaml", ".yml") and path.name not in FILE_NAMES
    return path.name if is_named_card else ""


def _version(runs: Sequence[StoredRun]) -> _Version:
    cards = {" and ".join(filter(None, map(card_of, (run.source, run.test_source)))) for run in runs}
    for run in runs:
        try:
            return _Version(run.cohort.classes, cards)
        except Damaged:
            continue
    return _Version(None, cards)


def _distinction(version: _Version, standing: Sequence[_Version]) -> str:
    """Return the words that tell a cohort from the others that stand, of which the latest is the first.

    The latest cohort of the folder's own card needs none, and so is still compared with other datasets.
    """
    others = [other for other in standing if other is not version]
    of_own_card = [each for each in standing if "" in each.cards]
    if not others or (of_own_card and of_own_card[0] is version):
        return ""
    words = []
    if version.classes and not all(map(version.has_groups_of, others)):
        words.append(" against ".join(reversed(version.classes)))
    if min(version.cards) and any(map(version.has_groups_of, others)):
        words.append(f"by {min(version.cards)}")
    return " ".join(words)


def told_apart(runs: Sequence[StoredRun]) -> list[StoredRun]:
    """Give each cohort's runs a question of their own. The runs are of one dataset and question, the latest last."""
    by_data: dict[str, list[StoredRun]] = {}
    for run in reversed(runs):
        by_data.setdefault(run.data, []).append(run)
    if len(by_data) == 1:
        return list(runs)
    standing: list[_Version] = []
    latest_version = {}
    for data, of_data in by_data.items():
        version = _version(of_data)
        successors = [later for later in standing if later.replaces(version)]
        if not successors:
            standing.append(version)
        latest_version[data] = successors[0] if successors else version
    questions = {
        data: ", ".join(filter(None, (_distinction(version, standing), runs[0].asked)))
        for data, version in latest_version.items()
    }
    return [replace(run, question=questions[run.data]) for run in runs]
