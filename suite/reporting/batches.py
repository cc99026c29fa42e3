"""The tables, the picture and the methods of the test for batches."""

import math

from suite.common.text_table import TextTable, decimals, marked
from suite.engine.folds import FOLDS_WITHIN_GROUP
from suite.evaluation.batches import DROP_ALPHA, EARLY_ALPHA, LARGE_AUC, LARGE_DROP
from suite.figures.picture import Picture, Pictures
from suite.tracking.entries import Runs, grouped
from suite.tracking.stored_run import StoredRun

UNSEEN = "shuffled ids, and a change of set-up that falls exactly between the groups"
_VERDICTS = {True: "FOUND", False: "not shown", None: "not tested"}


def _notes(tested: Runs) -> list[str]:
    """Return what the columns mean, and the reason of the first entry in which each dataset shows batches."""
    by_dataset = grouped(tested, lambda run: run.dataset)
    by_order = grouped([own[0] for own in by_dataset.values()], lambda run: run.ordered_by or "")
    orders = [
        order if len(by_order) == 1 else f"{order} in {', '.join(run.dataset for run in runs)}"
        for order, runs in by_order.items()
    ]
    within = "" if tested[0].target else " within a group, at its highest"
    notes = [
        f"Fitted on one half and tested on the other. People are in the order of {'; '.join(orders)}. "
        f"Early or late: the AUC of telling the earlier half from the later{within}."
    ]
    for own in by_dataset.values():
        if flagged := next((run for run in own if run.batches), None):
            notes.append(f"{flagged.entry} on {flagged.dataset}: {flagged.batches_reason}")
    if any(run.batches is False for run in tested):
        notes.append(f"Not shown is no proof that a score holds. The tests cannot see {UNSEEN}.")
    return notes


def batches_tables(runs: Runs) -> list[TextTable]:
    """Return the table of the entries that were tested for batches. The runs are of one question, in their order."""
    tested = [run for run in runs if not (math.isnan(run.in_order) or run.split)]
    if not tested:
        return []
    ranking = tested[0].predicts.ranking
    rows = []
    for run in tested:
        numbers = run.measured[ranking], run.random_halves, run.in_order, run.early_late
        rows.append([run.entry, *map(decimals, numbers), _VERDICTS[run.batches]])
    header = ["Entry", "Random folds", "Random halves", "In order", "Early or late", "Batches"]
    title = f"{ranking.heading} in a later batch"
    if len({run.dataset for run in tested}) > 1:
        header = ["Dataset", *header]
        rows = sorted(([run.dataset, *row] for run, row in zip(tested, rows, strict=True)), key=lambda row: row[0])
    else:
        title += f" of {tested[0].dataset}"
    return [TextTable(marked(title, tested[0].simulated), header, rows, _notes(tested))]


def untested_notes(runs: Runs) -> list[str]:
    """Say where an ordinary study has no verdict on batches, and why."""
    untested = [run for run in runs if run.batches is None and run.batches_reason and not run.split]
    notes = []
    for reason, own in grouped(untested, lambda run: run.batches_reason).items():
        datasets = ", ".join(dict.fromkeys(run.dataset for run in own))
        notes.append(f"{own[0].entry} on {datasets}: {reason}" if len(own) == 1 else f"{datasets}: {reason}")
    return notes


def likeness_pictures(run: StoredRun) -> Pictures:
    """Draw how alike an entry finds people, in their order."""
    from suite.figures.cohort import LIKENESS, likeness_figure  # A command that shows only text needs no Matplotlib.

    likeness = run.order_tests.get("likeness")
    if not likeness:
        return {}
    caption = LIKENESS.format(order=run.ordered_by, label=run.target or "group")
    figure = likeness_figure(likeness, run.cohort.classes, run.target)
    return {"likeness": Picture(figure, f"{caption} The features are those of the model's heaviest pipeline.")}


def batches_sentences(run: StoredRun) -> list[str]:
    """Return the methods of the test for batches, with its verdict."""
    if run.batches is None:
        return ["The score was not tested for batches."] if run.batches_reason and not run.split else []
    parts = f"each of up to four bins of {run.target}" if run.target else "each group"
    within = "" if run.target else " within each group"
    draws = len(run.order_tests["at_random"])
    anew = ", with a search of its own," if run.trials else ""
    refitted = "The winners of the outer folds were" if run.trials else "The model was"
    return [
        f"To test whether the score rested on the batches in which people were recorded, they were put in the order "
        f"of {run.ordered_by}, and {parts} was cut into an earlier and a later half.",
        f"A model was fitted on each half{anew} and scored on the other.",
        f"{refitted} also fitted on {draws} pairs of random halves, and on telling the earlier from the later "
        f"people{within}, in {FOLDS_WITHIN_GROUP} folds.",
        f"Batches were inferred from a drop of at least {LARGE_DROP} against the random halves (one-sided t-test, "
        f"p ≤ {DROP_ALPHA}), or from an AUC of at least {LARGE_AUC} for earlier against later (z-test with "
        f"Bonferroni's correction, p ≤ {EARLY_ALPHA}).",
        run.batches_reason,
        *([] if run.batches else [f"The tests cannot see {UNSEEN}."]),
    ]
