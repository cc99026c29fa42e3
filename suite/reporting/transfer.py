"""Tables and figures of a test on another cohort, and of sites that were left out in turn."""

import math
from typing import Any

from suite.analyses.transfer import sites_of, transfer_of
from suite.figures.transfer import reliability_figure, shifts_figure
from suite.reporting.html import Picture, Pictures
from suite.reporting.text_table import TextTable, interval, marked
from suite.tracking.store import Store

SHIFTS = 8
DROP = "{:+.2f} ({:+.2f} to {:+.2f})"
NAMES = {
    "balanced_accuracy": "Balanced accuracy",
    "roc_auc": "AUC",
    "accuracy": "Accuracy",
    "mae": "MAE",
    "r2": "R²",
    "pearson_r": "Pearson's r",
}
RECENTRED = (
    "Re-centred: the test cohort's features were standardised by its own recordings, without their labels. That "
    "assumes that {} alike in both cohorts, and a person's score then depends on who else is tested."
)


def _drop_table(row: Any, transfer: dict[str, Any]) -> TextTable:
    """Return the table of how much worse each metric is in the test cohort than in the nested study."""
    home, away, classes = transfer["trained_on"], transfer["tested_on"], transfer["classes"]
    rows = [
        [NAMES[metric["metric"]], interval(*metric["nested"]), interval(*metric["test"]), DROP.format(*metric["drop"])]
        for metric in transfer["drops"]
    ]
    notes = ["A positive drop means that the test is worse. Both scores use only what both datasets have in common."]
    if classes:
        roles = [" (negative)", " (positive)"] if len(classes) == 2 else [""] * len(classes)
        matched = [f"{ours} = {theirs}{role}" for (ours, theirs), role in zip(classes, roles, strict=True)]
        notes.append(f"Classes of {home} and {away}: {'; '.join(matched)}.")
        notes.append("Where the AUC holds and the balanced accuracy drops, the threshold has failed to carry over.")
    if transfer["recentred"]:
        notes.append(RECENTRED.format("the classes' shares are" if classes else "the target's mean and spread are"))
    title = marked(f"{row.entry}, fitted on {home} and tested on {away}", row.simulated)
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


def _sites_table(row: Any, details: dict[str, Any]) -> TextTable:
    """Return the table of one entry's scores at each site that was left out."""
    sites = details["sites"]
    metrics = [name for name in NAMES if name in sites[0]]

    def cell(site: dict[str, Any], name: str) -> str:
        low, high = (site.get(f"{name}_{end}", math.nan) for end in ("low", "high"))
        return "-" if site[name] is None else interval(site[name], low, high)

    rows = [[site["value"], str(site["subjects"]), *(cell(site, name) for name in metrics)] for site in sites]
    title = marked(f"{row.entry} on {row.dataset}, with each {details['column']} left out in turn", row.simulated)
    notes = [f"{site['value']}: {site['note']}" for site in sites if "note" in site]
    return TextTable(title, [details["column"], "People", *(NAMES[name] for name in metrics)], rows, notes)


def transfer_tables(store: Store, row: Any) -> list[TextTable]:
    """Return the tables of a leaderboard's row. An ordinary study has none."""
    if transfer := transfer_of(store, row.run_id):
        return [
            _drop_table(row, transfer),
            _calibration_table(transfer),
            *([_shifts_table(transfer)] if transfer["shifts"] else []),
        ]
    return [_sites_table(row, sites)] if (sites := sites_of(store, row.run_id)) else []


def transfer_parts(store: Store, row: Any) -> tuple[list[TextTable], Pictures]:
    """Return the tables and the figures of a leaderboard's row. An ordinary study has none."""
    pictures = Pictures()
    if transfer := transfer_of(store, row.run_id):
        caption = "Each point is a fifth of the people tested. On the dotted line, a score means what it says."
        pictures["test-calibration"] = Picture(reliability_figure(transfer["calibration"]), caption)
        if shifts := {shift["feature"]: shift["shift"] for shift in transfer["shifts"][:SHIFTS]}:
            pictures["shifts"] = Picture(
                shifts_figure(shifts), "The mean over each feature's columns, without the sign."
            )
    return transfer_tables(store, row), pictures
