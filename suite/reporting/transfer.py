"""Tables and figures of a test on another cohort, and of sites that were left out in turn."""

from typing import Any

from suite.common.text_table import TextTable, marked
from suite.evaluation.metric import OF_NUMBER, Metric
from suite.figures.picture import Picture, Pictures
from suite.figures.transfer import reliability_figure, shifts_figure
from suite.tracking.stored_run import StoredRun

SHIFTS = 8
_OF_SITES = (Metric.BALANCED_ACCURACY, Metric.ROC_AUC, Metric.ACCURACY, *OF_NUMBER)
RECENTRED = (
    "Re-centred: the test cohort's features were standardised by its own recordings, without their labels. That "
    "assumes that {} alike in both cohorts, and a person's score then depends on who else is tested."
)


def _drop_table(run: StoredRun, transfer: dict[str, Any]) -> TextTable:
    """Return the table of how much worse each metric is in the test cohort than in the nested study."""
    home = transfer["trained_on"]
    away = transfer["tested_on"]
    classes = transfer["classes"]
    rows = []
    for drop in transfer["drops"]:
        metric = Metric(drop["metric"])
        scores = [metric.text(*drop["nested"]), metric.text(*drop["test"])]
        rows.append([metric.heading, *scores, metric.difference_text(*drop["drop"])])
    notes = ["A positive drop means that the test is worse. Both scores use only what both datasets have in common."]
    if classes:
        roles = [" (negative)", " (positive)"] if len(classes) == 2 else [""] * len(classes)
        matched = [f"{ours} = {theirs}{role}" for (ours, theirs), role in zip(classes, roles, strict=True)]
        notes.append(f"Classes of {home} and {away}: {'; '.join(matched)}.")
        notes.append("Where the AUC holds and the balanced accuracy drops, the threshold has failed to carry over.")
    if transfer["recentred"]:
        notes.append(RECENTRED.format("the classes' shares are" if classes else "the target's mean and spread are"))
    title = marked(f"{run.entry}, fitted on {home} and tested on {away}", run.simulated)
    return TextTable(
        title, ["Metric", f"Nested, in {home}", f"Tested on {away}", "Drop"], rows, notes + transfer["notes"]
    )


def _calibration_table(transfer: dict[str, Any]) -> TextTable:
    curves = transfer["calibration"]
    rows = [
        [f"{kind.capitalize()}: {curve['of']}", *(f"{value:.2f}" for value in curve[kind])]
        for curve in curves
        for kind in ("predicted", "observed")
    ]
    note = "People are put into equal bins by their score, from the lowest."
    note += " The values are shares, with all groups weighing the same." if transfer["classes"] else ""
    header = ["Bin", *(str(number) for number in range(1, len(rows[0])))]
    return TextTable(f"Calibration in {transfer['tested_on']}", header, rows, [note])


def _shifts_table(transfer: dict[str, Any]) -> TextTable:
    rows = [
        [shift["feature"], f"{shift['shift']:.2f}", shift["column"], f"{shift['column_shift']:+.2f}"]
        for shift in transfer["shifts"][:SHIFTS]
    ]
    note = (
        f"In standard deviations, from {transfer['trained_on']} to {transfer['tested_on']}, before any re-centring. "
        "Other shares of the groups shift a feature too."
    )
    return TextTable(
        "Features that shift most", ["Feature", "Mean shift", "Farthest column", "Its shift"], rows, [note]
    )


def _sites_table(run: StoredRun, details: dict[str, Any]) -> TextTable:
    """Return the table of one entry's scores at each site that was left out."""
    sites = details["sites"]
    metrics = [metric for metric in _OF_SITES if metric in sites[0]]
    rows = []
    for site in sites:
        cells = ["-" if site[metric] is None else metric.text(*metric.estimate(site)) for metric in metrics]
        rows.append([site["value"], str(site["subjects"]), *cells])
    title = marked(f"{run.entry} on {run.dataset}, with each {run.left_out} left out in turn", run.simulated)
    notes = [f"{site['value']}: {site['note']}" for site in sites if "note" in site]
    return TextTable(title, [details["column"], "People", *(metric.heading for metric in metrics)], rows, notes)


def transfer_tables(run: StoredRun) -> list[TextTable]:
    """Return the tables of a run that was scored elsewhere. An ordinary study has none."""
    if not run.transfer:
        return [_sites_table(run, run.sites)] if run.sites else []
    tables = [_drop_table(run, run.transfer), _calibration_table(run.transfer)]
    if run.transfer["shifts"]:
        tables.append(_shifts_table(run.transfer))
    return tables


def transfer_parts(run: StoredRun) -> tuple[list[TextTable], Pictures]:
    """Return the tables and the figures of a run that was scored elsewhere."""
    pictures = Pictures()
    if run.transfer:
        caption = "Each point is a fifth of the people tested. On the dotted line, a score means what it says."
        pictures["test-calibration"] = Picture(reliability_figure(run.transfer["calibration"]), caption)
        if shifts := {shift["feature"]: shift["shift"] for shift in run.transfer["shifts"][:SHIFTS]}:
            caption = "The mean over each feature's columns, without the sign."
            pictures["shifts"] = Picture(shifts_figure(shifts), caption)
    return transfer_tables(run), pictures
