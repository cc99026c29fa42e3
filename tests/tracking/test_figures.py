from suite.tracking.store import Store
from suite.tracking.ui.figures import add_missing_figures
from tests.helpers import runs


def figures(store, kind):
    """Return the figures of each run of one kind, with the time at which each was written."""
    folders = {run.info.run_name: next(store.rglob(run.info.run_id)) for run in runs(store, kind)}
    return {
        name: {path.name: path.stat().st_mtime_ns for path in folder.rglob("*.png")} for name, folder in folders.items()
    }


def test_a_search_has_its_figures_at_once_and_a_baseline_when_the_ui_starts(studied, caplog):
    of_search = figures(studied, "study")
    assert set(of_search["search:small"]) == {"roc.png", "confusion.png", "history.png"}
    assert not any(figures(studied, "entry").values())
    (damaged,) = (run.info.run_id for run in runs(studied, "entry") if run.info.run_name == "chance")
    next(studied.rglob(f"{damaged}/*/predictions.json")).unlink()

    add_missing_figures(Store(studied))

    drawn = {name: set(files) for name, files in figures(studied, "entry").items()}
    assert drawn.pop("chance") == set() and "chance on small has no figures" in caplog.text
    assert list(drawn.values()) == [{"roc.png", "confusion.png"}] * 3
    assert figures(studied, "study") == of_search
