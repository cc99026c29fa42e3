"""What a look at a dataset turns up."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Problem:
    kind: str
    file: str
    message: str  # the cause and the cure
    blocking: bool = True


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, kind: str, file: object, message: object, blocking: bool = True) -> None:
        self.problems.append(Problem(kind, str(file), str(message), blocking))

    def lines(self, blocking: bool) -> list[str]:
        """A line for each problem, with all the files that have it."""
        files: dict[str, list[str]] = {}
        for problem in self.problems:
            if problem.blocking == blocking:
                files.setdefault(problem.message, []).append(problem.file)
        return [f"{some(names)}: {message}" if any(names) else message for message, names in files.items()]


def some(names: Iterable[object], most: int = 8) -> str:
    listed = list(dict.fromkeys(map(str, names)))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")
