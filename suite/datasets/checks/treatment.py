"""Whether the groups' recordings were processed alike."""

from collections.abc import Sequence

from suite.datasets.checks.agreement import Labelled
from suite.datasets.checks.findings import Findings


def check_treatment(files: Sequence[Labelled], findings: Findings) -> None:
    pass
