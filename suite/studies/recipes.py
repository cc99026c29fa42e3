"""Published pipelines as entries. Each is scored once by its paper's protocol, and once on held-out people."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from suite.common.errors import UserError, suggest
from suite.common.prose import series
from suite.common.yamlfile import read_yaml
from suite.datasets.dataset import Dataset
from suite.preprocessing.artifacts import EYES
from suite.spaces.loading import BUILT_IN, parse_space
from suite.spaces.space import Space
from suite.spaces.tables import cells
from suite.studies.entry import Entry
from suite.studies.published import AsPublished
from suite.tracking.names import EntryKind

log = logging.getLogger("suite")
PAPERS = BUILT_IN / "papers"
# Each paper's classical recipe with the highest reported score. Mafi and Radfar have networks only.
HEADLINES = ("garcia2021-likelihood", "huong2021-logistic", "joshi2024-higuchi", "payne-svm")


def _files(papers: Sequence[str | Path], dataset: str) -> list[Path]:
    """Return the recipe files for the given papers, recipes or paths, or for all papers if none is given.

    A paper's name stands for its recipes. If the paper used this dataset, its recipes for other datasets are left out.
    Recipes marked `on_request`, such as tables, are included only if they are named themselves.
    """
    recipes = {path: read_yaml(path)["paper"] for path in sorted(PAPERS.glob("*.yaml"))}
    names = sorted({paper["name"] for paper in recipes.values()})
    stems = {path.stem: path for path in PAPERS.rglob("*.yaml")}
    files = []
    for given in papers or names:
        of_paper = [path for path, paper in recipes.items() if paper["name"] == given and not paper.get("on_request")]
        if of_paper:
            if any(dataset in recipes[path].get("reported", {}) for path in of_paper):
                of_paper = [path for path in of_paper if dataset in recipes[path].get("reported", [dataset])]
            files += of_paper
        elif (path := stems.get(str(given), Path(given))).is_file():
            files.append(path)
        else:
            raise UserError(f"'{given}' is neither a paper, a recipe nor a file. {suggest(given, [*names, *stems])}")
    return list(dict.fromkeys(files))


def recipes_in(path: Path) -> list[Space]:
    """Return the recipe in a file, or a recipe for each cell if the file holds a table."""
    raw = read_yaml(path)
    source = path.name if BUILT_IN in path.parents else str(path)  # how error messages name the file
    return cells(raw, source, path.stem) if "table" in raw else [parse_space(raw, source, path.stem)]


def _for_the_cap(recipe: dict[str, Any], channels: Sequence[str]) -> dict[str, Any]:
    """Return a recipe without the electrodes that a cap lacks, and without a removal of blinks that needs them."""
    steps = []
    changes = []
    for step in recipe["preprocess"]:
        if "pick_channels" in step:
            wanted = step["pick_channels"]["channels"]
            kept = [name for name in wanted if name in channels]
            steps += [{"pick_channels": {"channels": kept}}] if kept else []
            if kept != wanted:
                others = "" if kept else ", on the other electrodes"
                changes.append(f"without {series(name for name in wanted if name not in kept)}{others}")
        elif "ica" in step and not set(EYES) <= set(channels):
            changes.append(f"without its removal of blinks, which needs {series(EYES)}")
        else:
            steps.append(step)
    return recipe | {"preprocess": steps, "paper": recipe["paper"] | {"adapted": series(changes) if changes else ""}}


def headline_entries(dataset: Dataset, seed: int) -> list[Entry]:
    """Return each paper's headline recipe on held-out people. One that cannot run here is left out with a notice."""
    entries = []
    for name in HEADLINES:
        recipe = _for_the_cap(read_yaml(PAPERS / f"{name}.yaml"), dataset.setup.channels)
        try:
            space = parse_space(recipe, name, name).for_dataset(dataset)
        except UserError as error:
            log.warning("%s is left out. %s", name, error)
            continue
        entries.append(Entry(EntryKind.PAPER.entry(name), dataset, space, seed))
    return entries


def _pair(space: Space, dataset: Dataset, seed: int, repeats: int, path: Path) -> list[Entry]:
    """Return a recipe's two entries: one on held-out people, and one by the paper's protocol."""
    if not (paper := space.settings.paper) or not space.is_fixed or len(space.trees) > 1:
        raise UserError(f"{path} is no recipe. It needs a 'paper' section, and one pipeline with no choices.")
    name = EntryKind.PAPER.entry(space.settings.name)
    held_out = Entry(name, dataset, space, seed, keeps_model=not paper.cell, repeats=repeats)
    return [held_out, AsPublished(name, dataset, space, seed, split=paper.protocol)]


def recipe_entries(papers: Sequence[str | Path], dataset: Dataset, seed: int, repeats: int = 1) -> list[Entry]:
    """Return the two entries of each recipe that the papers stand for.

    A built-in recipe that cannot run here is left out with a notice. If none can run, that is an error.
    """
    entries: list[Entry] = []
    reasons = []
    for path in _files(papers, dataset.name):
        try:
            spaces = [space.for_dataset(dataset) for space in recipes_in(path)]
        except UserError as error:
            if BUILT_IN not in path.parents:
                raise
            reasons.append(f"{path.stem} is left out. {error}")
            continue
        entries += [entry for space in spaces for entry in _pair(space, dataset, seed, repeats, path)]
        paper = spaces[0].settings.paper
        if paper and paper.cell and paper.reported and dataset.name not in paper.reported:
            log.warning("For the reported scores of %s, give --dataset %s.", path.stem, next(iter(paper.reported)))
    if not entries:
        raise UserError("\n".join(reasons))
    for reason in reasons:
        log.warning("%s", reason)
    return entries
