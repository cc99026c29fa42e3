"""Whether two ids are one recording, or probably one head."""

from collections.abc import Sequence

from suite.datasets.checks.agreement import Labelled
from suite.datasets.checks.findings import Findings


def check_identity(files: Sequence[Labelled], findings: Findings) -> None:
    pass
