"""The command that repeats an entry's study."""

import shlex
from typing import Any

from suite.tracking.stored_run import StoredRun


def _options(run: StoredRun, space_file: str) -> dict[str, Any]:
    """Return the arguments of `suite.run`. A test cohort whose place was not recorded is given by its name."""
    options: dict[str, Any] = {"space": space_file, "seed": run.seed}
    if run.is_search:
        options["trials"] = run.trials
    if run.split:
        options["split"] = run.split
    else:
        options["repeats"] = run.repeats
    if run.tested_on:
        options["test"] = run.test_source or run.tested_on
    if run.recentred:
        options["recentre"] = True
    return options


def repeating_command(run: StoredRun, space_file: str) -> tuple[str, str]:
    """Return the language and the text of the command. It is Python if the dataset was made in Python."""
    options = _options(run, space_file)
    if run.has_estimator:
        del options["space"]
        steps = {"name": run.origin, "preprocess": run.space.get("preprocess", [])}
        arguments = ", ".join(f"{name}={value!r}" for name, value in (steps | options).items())
        return "python", f"suite.benchmark(estimator, {repr(run.source) if run.source else 'dataset'}, {arguments})"
    if not run.source:
        return "python", f"suite.run(dataset, {', '.join(f'{name}={value!r}' for name, value in options.items())})"
    words = ["eeg-suite", "run", run.source]
    for name, value in options.items():
        words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    return "sh", shlex.join(words)
