"""The function `ablate`: its datasets and stages, and the runs that it stores."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from suite import registry
from suite.analyses.ablate.figure import ablation_figure
from suite.analyses.ablate.plan import variants
from suite.analyses.ablate.rows import stage_rows, with_pooled
from suite.analyses.ablate.scores import Ablation
from suite.analyses.entries import as_list
from suite.analyses.pipelines import pipeline_for
from suite.common.errors import UserError, suggest
from suite.common.files import write_file
from suite.common.places import Place
from suite.common.text import to_csv
from suite.datasets.builtin.simulation import FIRST_LOOK
from suite.datasets.dataset import Dataset
from suite.engine.checkpoints import Checkpoints
from suite.engine.executor import Executor
from suite.engine.folds import check_split, splitter_for
from suite.figures.notebook import WideTable
from suite.figures.style import png
from suite.pipeline.spec import STAGES
from suite.studies.entry import Entry
from suite.studies.study import Datasets, check_seed, load_datasets
from suite.tracking.analyses import log_ablation
from suite.tracking.entries import read_runs
from suite.tracking.session import own_session
from suite.tracking.store import Store
from suite.tracking.stored_run import cannot_reload
from suite.tracking.ui.browsing import refresh
from suite.workers.process import TaskFailed

log = logging.getLogger("suite")
PLAIN = "ablation/plain"
NEED_RECORDINGS = ("preprocess", "features", "channels")
# A notebook shows these columns of the result, and those of the caveats that apply.
MAIN_COLUMNS = [
    *("dataset", "question", "stage", "component", "change", "roc_auc", "pearson_r"),
    *("difference", "ci_low", "ci_high", "p_holm", "pooled_difference", "pooled_p_holm"),
]
CAVEAT_COLUMNS = ["simulated", "unscored", "notices"]


def _check_arguments(stages: Sequence[str], included: Sequence[str], seed: int, out: str | Path | None) -> None:
    for stage in stages:
        if stage not in STAGES:
            raise UserError(f"--stage is '{stage}', which is no stage. Choose from: {', '.join(STAGES)}.")
    known = [component.name for stage in stages for component in registry.components(STAGES[stage])]
    for name in included:
        if name not in known:
            raise UserError(f"--include is '{name}', which is not in {', '.join(stages)}. {suggest(name, known)}")
    check_seed(seed)
    if out and Path(out).suffix.lower() != ".png":
        raise UserError(f"--out is {out}. Give a name that ends in .png.")


def _cohorts(datasets: Datasets, store: Store, data: Place, cache: Place) -> list[Dataset]:
    """Load the datasets. One that has a study may be given by its name in the store, and by default all are used."""
    runs = read_runs(store)
    # A dataset may have a card for each question. That of the ordinary study comes last, and so it wins.
    ordinary_last = [*runs, *(run for run in runs if not run.question)]
    sources = {run.dataset: run.source for run in ordinary_last}

    def located(dataset: str | Path | Dataset) -> str | Path | Dataset:
        if not isinstance(dataset, str) or dataset not in sources or Path(dataset).exists():
            return dataset
        if not sources[dataset]:
            raise UserError(cannot_reload(dataset, "ablate"))
        return sources[dataset]

    given = as_list(datasets)
    if not given:
        given = list(sources or FIRST_LOOK)
        log.info("No dataset was named, so these are used: %s.", ", ".join(given))
    return load_datasets(list(map(located, given)), data, cache)


def _reference(
    store: Store, cohort: Dataset, pipeline: str | Path | None, seed: int, split: str | None, repeats: int
) -> Entry:
    """Return the unchanged pipeline as an entry, unless a search chose it on these people."""
    space = pipeline_for(cohort, pipeline, PLAIN, store)
    entry = Entry(space.settings.name, cohort, space, seed, repeats=repeats, splitter=splitter_for(cohort, split))
    if entry.optimistic:
        raise UserError(
            f"A search chose this pipeline on people of {cohort.name}, so every change to it would look worse than it "
            "is. Leave out --pipeline, or give one that was fixed without these people."
        )
    return entry


def _stages_for(cohort: Dataset, stages: Sequence[str]) -> list[str]:
    """Return the stages that apply to a dataset. A table of features has none of those that work on recordings."""
    usable = [stage for stage in stages if not (cohort.is_table and stage in NEED_RECORDINGS)]
    if not usable:
        others = ", ".join(stage for stage in STAGES if stage not in NEED_RECORDINGS)
        raise UserError(f"{cohort.name} is a table of features, and has no stage '{stages[0]}'. Choose from: {others}.")
    if skipped := [stage for stage in stages if stage not in usable]:
        log.warning("%s is a table of features, so these stages are left out: %s.", cohort.name, ", ".join(skipped))
    return usable


def _scored(ablation: Ablation, stages: Sequence[str], included: Sequence[str]) -> pd.DataFrame:
    """Score every variant of the stages on one dataset, after checking that the unchanged pipeline works there."""
    cohort = ablation.dataset
    entry = ablation.entry
    for warning in cohort.warnings:
        log.warning("%s: %s", cohort.name, warning)
    plans = [variants(cohort, entry.space.members(), stage, included) for stage in _stages_for(cohort, stages)]
    ablation.compute(plans[0][:1])
    try:
        ablation.result(plans[0][0])
    except TaskFailed as error:
        cure = "Give a --pipeline that suits it."
        raise UserError(f"'{entry.name}' failed on {cohort.name}. {cure} The cause: {error}") from None
    ablation.compute([variant for plan in plans for variant in plan])
    return pd.concat([stage_rows(ablation, plan) for plan in plans], ignore_index=True)


def _logged(store: Store, ablations: Sequence[Ablation], rows: pd.DataFrame) -> pd.DataFrame:
    """Write a run for each dataset and stage, and return the rows with those runs' ids."""
    run_ids = pd.Series("", rows.index)
    for stage, on_all in rows.groupby("stage", sort=False):
        forest = {"forest.png": png(ablation_figure(on_all))} if len(ablations) > 1 else {}
        for ablation in ablations:
            on_dataset = on_all[on_all.dataset == ablation.dataset.name]
            if on_dataset.empty:  # The stage does not apply to this dataset.
                continue
            files = {"ablation.csv": to_csv(on_dataset).encode(), "ablation.png": png(ablation_figure(on_dataset))}
            files |= forest
            key = ablation.key(stage)
            run_ids[on_dataset.index] = log_ablation(store, ablation.dataset.fingerprint, key, on_dataset, files)
    refresh(store, [ablation.dataset.name for ablation in ablations])
    return rows.assign(run_id=run_ids)


@own_session
def ablate(
    datasets: Datasets = (),
    *,
    stage: str | Sequence[str] | None = None,
    pipeline: str | Path | None = None,
    include: str | Sequence[str] = (),
    out: str | Path | None = None,
    split: str | None = None,
    repeats: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> pd.DataFrame:
    """Swap one stage of a fixed pipeline through every component, and score each on the same held-out people.

    Parameters
    ----------
    datasets : str, path, Dataset or list of them, optional
        Built-in names, folders, cards, Datasets, or names in the store. By default, the datasets in the store, or else
        three simulated cohorts.
    stage : str or list of str, optional
        The stages to swap, by their keys in a space, such as "select". By default, all that apply to a dataset.
    pipeline : str or path, optional
        The fixed pipeline to change. By default, three plain ones, whose differences are averaged.
    include : str or list of str, optional
        Components to score although they are slow or need an extra.
    out : path, optional
        A .png file for a forest plot.
    split, repeats : optional
        Who is held out, as for `run`.
    seed : int, default 0
        Fixes the folds and everything else that is random.
    jobs : int, optional
        The number of local workers. By default, one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler that does the work in place of this machine.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pandas.DataFrame
        A row for each dataset, stage and component. ``difference`` is measured from the pipeline as it was given, whose
        own row has no ``p``. It is in ROC AUC, or for a number in Pearson's r, and ``metric`` says which. With several
        datasets, the ``pooled_*`` columns hold their meta-analysis.

    Examples
    --------
    >>> import suite
    >>> rows = suite.ablate("sim-theta", stage="scale")
    >>> tests = rows[["component", "difference", "p_holm"]]
    """
    stages = list(dict.fromkeys(as_list(stage or list(STAGES))))
    included = as_list(include)
    _check_arguments(stages, included, seed, out)
    check_split(split, repeats)
    tracking = Store(store)
    checkpoints = Checkpoints(tracking.checkpoints)
    with Executor(jobs, cache, scheduler) as executor:
        cohorts = _cohorts(datasets, tracking, data, cache)
        references = [_reference(tracking, cohort, pipeline, seed, split, repeats or 1) for cohort in cohorts]
        if pipeline and (count := len(references[0].space.trees)) > 1:
            log.info("Each of the %d pipelines is changed alone, and their differences are averaged.", count)
        ablations = [Ablation(entry, entry.runner(executor, checkpoints=checkpoints)) for entry in references]
        tracking.create()
        tracking.close_abandoned()
        rows = pd.concat([_scored(ablation, stages, included) for ablation in ablations], ignore_index=True)
    rows = _logged(tracking, ablations, with_pooled(rows, cohorts))
    if out:
        write_file(Path(out), png(ablation_figure(rows)))
    return WideTable.of(rows, MAIN_COLUMNS, CAVEAT_COLUMNS)
