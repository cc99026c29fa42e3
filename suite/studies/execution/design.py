"""Build design.json, which holds what a study's methods need and the other artifacts do not say."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from suite import registry
from suite.common.prose import Context
from suite.datasets.card import card_of
from suite.datasets.dataset import Dataset
from suite.datasets.manifest import with_columns
from suite.datasets.unlabelled import expected_of
from suite.engine.folds import BySite, Fold
from suite.features import predictors
from suite.pipeline.description import alternatives, description_key, description_of
from suite.pipeline.spec import Pipeline, Step
from suite.recordings.recording import FileRecording
from suite.recordings.table_rows import TableRows
from suite.spaces.branches import Parameters
from suite.spaces.grammar import Chain, Node, Tree, Use
from suite.spaces.space import Space
from suite.studies.entry import Entry
from suite.tracking.records import Result


def _recipe(dataset: Dataset, split: str | None) -> dict[str, Any]:
    """Return a dataset's card and manifest. The manifest keeps only the columns that the study used."""
    if "manifest" not in dataset.recipe:
        return dataset.recipe
    used = [*dataset.manifest.partition("\n")[0].split("\t"), *card_of(dataset.recipe["card"], "").named_columns]
    return dataset.recipe | {"manifest": with_columns(dataset.recipe["manifest"], filter(None, [*used, split]))}


def _cohort(dataset: Dataset, split: str | None = None) -> dict[str, Any]:
    recordings = [recording for person in dataset.people for recording in person.recordings]
    tables = [recording for recording in recordings if isinstance(recording, TableRows)]
    return {
        "simulated": dataset.simulated,
        "citation": dataset.citation,
        "recipe": _recipe(dataset, split),
        "omissions": dataset.omissions,
        "mains": dataset.setup.mains,
        "reference": expected_of(dataset).reading.reference,
        "is_continuous": not any(isinstance(each, FileRecording) and each.facts.epochs > 1 for each in recordings),
        "circumstances": list(dataset.people[0].circumstances),
        "predictors": [predictor.name for predictor in dataset.predictors],
        "row_keys": tables[0].form.keys if tables else (),
        "gaps": sum(int(np.isnan(rows.values).sum()) for rows in tables),
    }


def _made_of(entry: Entry, fold: Fold) -> str:
    """Say what a fold's inner folds were made of."""
    if not isinstance(entry.splitter, BySite):
        return "outer folds" if fold.shares_fits else "people"
    sites = entry.splitter.sites[fold.train]
    parts_a_site = any(np.isin(sites[test], sites[train]).any() for train, test in fold.task.folds)
    return "people" if parts_a_site else "sites"


def _inner_folds(entry: Entry) -> dict[str, dict[str, Any]]:
    """Return, for each search, how many inner folds it had and what they were made of."""
    folds = [*entry.folds, entry.everybody] if entry.space.calibrated else []
    return {fold.name: {"count": len(fold.task.folds), "made_of": _made_of(entry, fold)} for fold in folds}


def _decided(node: Node, decided: Parameters) -> Node:
    """Return a stage with the parameters that the dataset decided, such as its events."""
    if isinstance(node, Use):
        return replace(node, params=node.params | decided.get(node.name, {}))
    return replace(node, nodes=tuple(_decided(inner, decided) for inner in node.nodes))


def _drawn_from(space: Space) -> Iterator[Tree]:
    """Yield the stages from which trials are drawn, once for each branch and each event that it follows."""
    variants: list[list[Parameters]] = [list(branch.variants.values()) for branch in space.branches]
    if not variants:
        variants = [[{}] for _ in space.trees]
    for tree, of_branch in zip(space.trees, variants, strict=True):
        has_network = any(registry.get(use.kind, use.name).extra == "deep" for use in tree["classifier"].uses())
        if space.adds_predictors and not has_network:
            tree = tree | {"features": Chain((tree["features"], Use("feature", predictors.NAME, {})))}
        yield from ({stage: _decided(node, decided) for stage, node in tree.items()} for decided in of_branch)


def _plugin_descriptions(steps: list[Step | Use], dataset: Dataset) -> dict[str, Any]:
    """Return the descriptions of the plug-ins among `steps`, since a report may be made without the plug-ins."""
    context = Context(predicts_number=bool(dataset.target), mains=dataset.setup.mains)
    descriptions = {}
    for step in steps:
        component = registry.get(step.kind, step.name)
        if component.is_builtin:
            continue
        for params in alternatives(step.params):
            key = description_key(step.kind, step.name, params)
            descriptions[key] = asdict(description_of(component, params, context))
    return descriptions


def _plugin_files(steps: list[Step | Use]) -> list[tuple[str, str]]:
    """Return the name and the text of each file that registers a plug-in among `steps`."""
    paths = dict.fromkeys(Path(registry.get(step.kind, step.name).file) for step in steps)
    return [(path.name, path.read_text("utf-8", "replace")) for path in paths if path.is_file()]


def design_of(entry: Entry, result: Result) -> dict[str, Any]:
    """Return the content of design.json."""
    space = entry.space
    trees = list(_drawn_from(space))
    pipelines = [Pipeline.from_data(account["steps"]) for fold in result.accounts.values() for account in fold]
    pipelines += [preset.pipeline for preset in space.presets] + [member.pipeline for member in result.winner]
    steps: list[Step | Use] = [step for pipeline in pipelines for _, stage in pipeline.stages() for step in stage]
    steps += [use for tree in trees for node in tree.values() for use in node.uses()]
    return {
        "cohort": _cohort(entry.dataset, entry.splitter.column),
        "test_cohort": _cohort(entry.scored_on) if entry.test else None,
        "inner_folds": _inner_folds(entry.searched) if entry.protocol == "subject" else {},
        "planned_trials": entry.searched.trials,
        "presets": [{"stages": preset.pipeline.to_dict(), "is_prior": preset.is_prior} for preset in space.presets],
        "trees": [{stage: node.to_yaml() for stage, node in tree.items()} for tree in trees],
        "plugins": _plugin_descriptions(steps, entry.dataset),
        "plugin_files": _plugin_files(steps),
    }
