"""What programs can rely on, as plain data. To record a released commit's:

python -m tests.released.interface > tests/released/COMMIT-interface.json
"""

import inspect
import json
import tempfile
from pathlib import Path

import typer

import suite
from suite.cli import app
from suite.common.text import to_json
from suite.datasets.card import Card
from tests.helpers import ROOT, space_file
from tests.recordings.writers import write_cohort

RECIPE = """
paper: {name: mine, citation: A test, protocol: {by: epoch, folds: 2}}
preprocess: {epochs: {seconds: 2}}
features: std
classifier: naive_bayes
"""
SPACE = "{features: {one_of: [std, katz_fd]}, preprocess: {epochs: {seconds: 2}}, classifier: naive_bayes}"


def _arguments(name):
    if name == "UserError":
        return
    for place, p in enumerate(inspect.signature(getattr(suite, name)).parameters.values()):
        yield f"{name}({p.name})" if p.kind != p.POSITIONAL_OR_KEYWORD else f"{name}({p.name}, at {place})"


def _flags(command, name):
    yield from (f"{name} {flag}" for parameter in command.params for flag in parameter.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _flags(inner, f"{name} {word}")


def names():
    found = [*suite.__all__, *(argument for name in suite.__all__ for argument in _arguments(name))]
    found += _flags(typer.main.get_command(app), "eeg-suite")
    for c in suite.components().itertuples():
        found += [f"{c.kind} {c.name}", *(f"{c.kind} {c.name}: {key}" for key in c.parameters)]
    found += [f"space {p.relative_to(ROOT).as_posix()}" for p in ROOT.glob("search_spaces/**/*.yaml")]
    found += [f"dataset {name}" for name in suite.list_datasets().name]
    return sorted(found + [f"card: {key}" for key in Card.model_fields])


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            if key not in ("classes", "parameters", "search"):  # whose keys are data
                yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, path)


def json_keys(folder, store):
    write_cohort(cohort := folder / "cohort", ".npy")
    places = {"store": store, "jobs": 1}
    results = {
        "run": suite.run(cohort, space=space_file(folder, SPACE), trials=2, **places),
        "leaderboard": suite.leaderboard(store=store),
        "best_trials": suite.best_trials(store=store),
        "compare": suite.compare(**places),
        "audit": suite.audit(cohort, permutations=19, **places),
        "explore": suite.explore(cohort, clusters=2, **places),
        "predict": suite.predict(cohort / "ADHD/sub-6.npy", store=store),
        "reproduce": suite.reproduce([space_file(folder, RECIPE, "recipe")], dataset=cohort, **places),
        "components": suite.components(),
        "list_datasets": suite.list_datasets(),
        "check_dataset": suite.check_dataset(cohort),
    }
    return sorted({key for name, result in results.items() for key in _keys(json.loads(to_json(result)), name)})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        keys = json_keys(Path(temporary), Path(temporary, "store"))
    print(json.dumps({"names": names(), "json_keys": keys}, indent=0))
