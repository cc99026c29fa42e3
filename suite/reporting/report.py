"""The public functions that make a report: as a page, as files for a manuscript, or as figures."""

import logging
from collections.abc import Sequence
from pathlib import Path

from suite.analyses.entries import StoredDatasets, as_list
from suite.analyses.learning_curve.analysis import learning_curve
from suite.common.errors import UserError
from suite.common.files import write_file
from suite.common.places import Place
from suite.datasets.dataset import Dataset
from suite.figures.style import Figure
from suite.reporting.content import SPECIFICITY, read_content
from suite.reporting.export import export_files
from suite.reporting.export.folder import check_folder, write_folder
from suite.reporting.html import page_path
from suite.reporting.page import log_pages, page_of
from suite.reporting.pictures import released_figures
from suite.tracking.session import own_session
from suite.tracking.store import Store

log = logging.getLogger("suite")
PAGE = "report.html"


@own_session
def report(
    out: str | Path | None = None,
    datasets: StoredDatasets = (),
    *,
    entry: str | None = None,
    against: str | Sequence[str] = (),
    export: str | Path | None = None,
    specificity: float = SPECIFICITY,
    jobs: int | None = None,
    store: Place = None,
    data: Place = None,
    cache: Place = None,
) -> Path:
    """Write the store's results as one HTML page that needs no other file, and optionally as files for a manuscript.

    Each dataset's part of the page also goes to MLflow, with its figures.

    Parameters
    ----------
    out : path, optional
        The .html file to write. By default it is report.html, in the folder `export` if there is one.
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    entry : str, optional
        The entry that the report is about, by its name or its run's id. By default, each dataset's latest search.
    against : str or list of str, optional
        The entries with which `entry` is to be compared, as for `compare`. Every table then leads with `entry`.
    export : path, optional
        A folder for the methods, references, tables and figures of a manuscript. This also computes a learning
        curve, for which the recordings are read again. A dataset that was made in Python must be given as itself.
    specificity : float
        The specificity at which the sensitivity is given.
    jobs : int, optional
        The number of local workers for the learning curve. By default, one for each core.
    store, data, cache : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    pathlib.Path
        The path of the page.

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> page = suite.report("report.html", "sim-theta", export="manuscript")
    """
    folder = None if export is None else check_folder(export)
    tracking = Store(store)
    path = page_path(out or Path(folder or "", PAGE))
    content = read_content(tracking, datasets, entry, specificity, against)
    if folder:
        given = [dataset for dataset in as_list(datasets) if isinstance(dataset, Dataset)]
        for section in content.sections:
            try:
                learning_curve(section.run, given, jobs=jobs, data=data, cache=cache)
            except UserError as error:
                log.warning("%s gets no learning curve. %s", section.run.title, error)
        write_folder(folder, export_files(content))
    write_file(path, page_of(content))
    log_pages(tracking, content)
    return path


@own_session
def report_figures(
    datasets: StoredDatasets = (),
    *,
    entry: str | None = None,
    against: str | Sequence[str] = (),
    specificity: float = SPECIFICITY,
    store: Place = None,
) -> dict[str, Figure]:
    """Return every figure of the report as a Matplotlib figure.

    A figure shows in a notebook as the last expression of a cell, and can be changed or saved like any other. The
    figures do not belong to pyplot, and Matplotlib's backend and settings are left as they are.

    Parameters
    ----------
    datasets : str, Dataset or list of them, optional
        Datasets that have results in the store. By default, all of them.
    entry, against, specificity : optional
        As for `report`.
    store : path, optional
        Where runs, datasets and computed features are kept. By default, as for the command line.

    Returns
    -------
    dict of matplotlib.figure.Figure
        The figures by name. A name is the heading of a section of the report, a slash, and the kind of figure, as in
        "sim-theta/roc". The plot that combines several datasets is called "forest". "effects" is not in the report,
        since a component's bar may rest on a single trial: `ablate` tests components.

    Examples
    --------
    >>> import suite
    >>> entries = suite.run("sim-theta", space="quick")
    >>> figures = suite.report_figures("sim-theta")
    >>> figures["sim-theta/roc"].savefig("roc.pdf")
    """
    content = read_content(Store(store), datasets, entry, specificity, against)
    figures = {name: picture.figure for name, picture in content.forests.items()}
    for section in content.sections:
        own = {name: picture.figure for name, picture in section.pictures.items()}
        own = released_figures(section.contest, section.run) | own
        figures |= {f"{section.run.title}/{name}": figure for name, figure in own.items()}
    return figures
