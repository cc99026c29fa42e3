"""The command that repeats an entry's study."""

import shlex
from typing import Any

from suite.tracking.store import Store


def _options(store: Store, lead: Any, space_file: str) -> dict[str, Any]:
    """Return the arguments of `run`. A test cohort whose place was not recorded is given by its name."""
    options: dict[str, Any] = {"space": space_file, "seed": lead.seed}
    options |= {"trials": lead.trials} if lead.trials else {}
    options |= {"repeats": lead.repeats} if not lead.split else {"split": lead.split}
    if lead.tested_on:
        tags = store.client.get_run(lead.run_id).data.tags
        options |= {"test": tags.get("suite.test_source") or lead.tested_on, "recentre": lead.recentred}
    return {name: value for name, value in options.items() if value is not False}


def repeating_command(store: Store, lead: Any, space_file: str) -> tuple[str, str]:
    """Return the language and the text of the command. It is Python if the dataset was made in Python."""
    options = _options(store, lead, space_file)
    if not lead.source:
        return "python", f"suite.run(dataset, {', '.join(f'{name}={value!r}' for name, value in options.items())})"
    words = ["eeg-suite", "run", lead.source]
    for name, value in options.items():
        words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    return "sh", shlex.join(words)
