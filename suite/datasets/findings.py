"""The problems and notes that the checks of a dataset collect."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from suite.common.errors import UserError


@dataclass(frozen=True)
class Problem:
    """Something that is wrong with a dataset. A blocking problem prevents its use, and any other is a warning."""

    kind: str
    file: str
    message: str  # the cause and the cure
    blocking: bool = True


@dataclass
class Findings:
    """The problems found in a dataset, and notes on how it was read."""

    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)  # what was left out and why, for a study's methods

    def add(self, kind: str, file: object, message: object, blocking: bool = True) -> None:
        """Record a problem. `file` is empty if the problem concerns the whole dataset."""
        self.problems.append(Problem(kind, str(file), str(message), blocking))

    def leave_out(self, note: str, omission: str) -> None:
        """Note that something is left out. `omission` follows "We left out" in the methods, and names nobody."""
        self.notes.append(note)
        self.omissions.append(omission)

    def lines(self, blocking: bool) -> list[str]:
        """Return a line for each blocking problem, or else for each warning, with the files that have it."""
        files: dict[str, list[str]] = {}
        for problem in self.problems:
            if problem.blocking == blocking:
                files.setdefault(problem.message, []).append(problem.file)
        return [f"{some(names)}: {message}" if any(names) else message for message, names in files.items()]

    def raise_problems(self, heading: str) -> None:
        """Raise a UserError that lists the blocking problems under a heading, if there are any."""
        if lines := self.lines(blocking=True):
            raise UserError("\n- ".join([heading, *lines]))


def some(names: Iterable[object], most: int = 8) -> str:
    """List the distinct names for a message, as in 'a, b and 3 more' if there are more than `most`."""
    listed = list(dict.fromkeys(map(str, names)))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")
