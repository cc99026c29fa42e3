"""What exists only to read the stores of earlier releases."""

from collections.abc import Sequence


def inferred_source(number: int, states: Sequence[str], first_trials: int) -> str:
    """Say where a trial came from, for a study that did not record it. `states` has those of its search's trials.

    TPE took over once ten trials had not failed, not counting the three that were still under way.
    """
    if number < first_trials:
        return "portfolio"
    return "tpe" if sum(state != "failed" for state in states[: max(0, number - 3)]) >= 10 else "random"
