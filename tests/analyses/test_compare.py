"""Three cohorts, one of which has names that would do harm if they were not treated as text."""

import csv
import io
import json

import pytest

import suite
from suite.analyses.audit.report import latest_audit
from suite.analyses.compare import forests
from suite.analyses.entries import choose_entry
from suite.analyses.leaderboard import Leaderboard
from suite.common.text_table import as_markdown
from suite.tracking.reader import download, read_bytes
from suite.tracking.store import Store
from tests.helpers import cli, cohort, runs, space_file
from tests.recordings.writers import write_cohort
from tests.stored import shown_leaderboard

pytestmark = pytest.mark.slow
NAME = "=1+1 <script>window.hacked=1</script> [bold]'\" $x^$"
CLASS = "=<script>[red]'$_$"
SPACE = """
preprocess: {epochs: {seconds: 2}}
features: {one_of: [band_power, katz_fd]}
pooling: summarize
select: {anova: {k: 2}}
classifier: logistic_regression
"""


@pytest.fixture(scope="module")
def studied(new_store, tmp_path_factory):
    store, folder = new_store(), tmp_path_factory.mktemp("cohort")
    write_cohort(folder, card=f"name: {json.dumps(NAME)}\nclass_names: {{ADHD: {json.dumps(CLASS)}}}")
    (folder / "ADHD/sub-6.edf").rename(folder / "ADHD/=<script>'[bold].edf")
    space, others = space_file(tmp_path_factory.mktemp("space"), SPACE), [cohort(name=n, sizes=(20, 20)) for n in "ab"]
    suite.run([folder, *others], space=space, trials=3, store=store)
    return store, folder, others, suite.compare([folder, *others], store=store)


def test_the_matrix_is_filled_and_its_diagonal_is_the_nested_score(studied):
    board, matrix = suite.leaderboard(store=studied[0]).set_index(["dataset", "entry"]), studied[3]["matrix"]
    assert len(matrix) == 9
    for cell in matrix.itertuples():
        entry = "search:small" if cell.winner_of == cell.dataset else f"winner:{cell.winner_of}"
        assert cell.run_id == board.run_id[cell.dataset, entry]
    assert board.tied_with_best["a", "search:small"] and not board.tied_with_best["a", "chance"]


def test_a_winner_on_its_own_data_is_not_ranked_and_other_folds_are_not_paired(studied, store, tmp_path):
    study = suite.leaderboard("a", store=studied[0]).set_index("entry").run_id["search:small"]
    winner = download(Store(studied[0]), study, "winner.yaml", tmp_path)
    suite.run(studied[2][0], space=space_file(tmp_path, SPACE), trials=3, store=store, jobs=1)
    suite.run(studied[2][0], space=winner, seed=1, store=store, jobs=1)
    board = suite.leaderboard(store=store).set_index("entry")
    assert board["rank"].isna().tolist() == (board.index == "pipeline:small-winner").tolist()
    best = board.folds.iloc[0]
    assert board.tied_with_best.notna().tolist() == ((board.folds == best) & ~board.optimistic).tolist()
    assert board.folds.nunique() == 2


def test_names_stay_text_in_the_terminal_the_csv_and_queries(studied):
    assert NAME in cli("leaderboard", NAME, "--store", studied[0]).stdout
    rows = list(csv.DictReader(io.StringIO(cli("leaderboard", NAME, "--format", "csv", "--store", studied[0]).stdout)))
    assert {row["dataset"] for row in rows} == {f"'{NAME}"}
    people = list(csv.reader(read_bytes(Store(studied[0]), rows[0]["run_id"], "predictions.csv").decode().splitlines()))
    assert people[1][:2] == ["'=<script>'[bold]", f"'{CLASS}"]


def test_the_report_needs_no_network_and_runs_no_script(studied, page, tmp_path):
    audit = cli("audit", studied[1], "--permutations", 19, "--store", studied[0]).stdout
    assert "the p-value covers only its fitting" in audit
    assert CLASS in cli("explore", studied[1], "--clusters", 2, "--store", studied[0]).stdout
    cli("report", "--out", tmp_path / "report.html", "--store", studied[0])
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert page.locator("script").count() == 0 and page.evaluate("window.hacked") is None
    headings = [NAME, *(f"{n} (SIMULATED)" for n in "ab")]
    assert page.locator("h2").all_inner_texts() == 2 * headings  # of the verdicts, and then of the sections
    text = page.inner_text("body")
    assert f"5 {CLASS}, the positive class" in text and "its own search of 3 trials" in text
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    tracking, reports = Store(studied[0]), [run.info.run_id for run in runs(studied[0], "report")]
    stored = sum(len(read_bytes(tracking, run_id, "report.html")) for run_id in reports)
    assert len(reports) == 3 and stored < 1.1 * (tmp_path / "report.html").stat().st_size
    logged = [file for run_id in reports for file in tracking.client.list_artifacts(run_id)]
    assert sum(file.path.endswith(".png") for file in logged) == page.locator("section img").count()


def test_entries_are_pooled_over_datasets_and_simulated_ones_stay_apart(studied):
    pairs, across = studied[3]["differences"], studied[3]["across"].set_index(["simulated", "better", "worse"])
    pooled = across.loc[True, "search:small", "chance"]
    each = pairs.query("better == 'search:small' and worse == 'chance' and dataset in ['a', 'b']")
    assert pooled.datasets == ["a", "b"] and each.difference.min() <= pooled.difference <= each.difference.max()
    assert pooled.p < each.p.min() and pooled.ci_low > 0
    assert each.auc_difference.min() <= pooled.auc_difference <= each.auc_difference.max() and not pooled.notes
    auc = suite.leaderboard(store=studied[0]).set_index(["dataset", "entry"]).roc_auc
    for row in pairs.itertuples():
        assert row.auc_difference == pytest.approx(auc[row.dataset, row.better] - auc[row.dataset, row.worse])
    assert as_markdown(f"On {NAME}, nothing beats chance.") in shown_leaderboard(studied[0])


def test_a_named_entry_is_audited_and_shown_as_no_others(studied):
    store, dataset = studied[0], studied[2][0]
    with pytest.raises(suite.UserError, match="Give one of them"):
        suite.audit(dataset, entry="riemann", pipeline="baselines/riemann", store=store)
    with pytest.raises(suite.UserError, match="Did you mean 'band_power'"):
        suite.audit(dataset, entry="band_powr", store=store)
    search, baseline = (choose_entry(Store(store), "a", name) for name in ("search:small", "band_power"))
    audit = suite.audit(dataset, entry="band_power", permutations=19, store=store, jobs=1)
    checks = audit["scores"].set_index("check")
    assert checks.roc_auc.by_person == pytest.approx(baseline.roc_auc) and "search" not in checks.index
    assert latest_audit(search) is None
    suite.audit(dataset, entry=search.run_id, permutations=19, store=store, jobs=1)
    shown = [latest_audit(row)["entry"] for row in (search, baseline)]
    assert shown == ["search:small", "band_power"]


def test_a_named_entry_is_carried_over_and_leads_the_forest_plot(studied, tmp_path):
    store, datasets = studied[0], studied[2][:2]
    with pytest.raises(suite.UserError, match="Did you mean 'riemann'"):
        suite.compare(datasets, entry="rieman", store=store)
    fixed = "features: katz_fd\npooling: summarize\nclassifier: {logistic_regression: {C: 1}}"
    suite.run(datasets[0], space=space_file(tmp_path, fixed, "katz"), store=store, jobs=1)
    matrix = suite.compare(datasets, entry="pipeline:katz", store=store, jobs=1)["matrix"]
    entries = suite.leaderboard(["a", "b"], store=store)
    carried = matrix[matrix.winner_of == "a"]
    assert set(carried.run_id) == set(entries.run_id[entries.entry == "pipeline:katz"]) and len(carried) == 2
    assert matrix.nested.tolist() == [False, False, False, True]
    board = Leaderboard.read(Store(store), ["a", "b"])
    assert forests(board, "pipeline:katz")["forest"].axes[0].get_title() == "The lead of pipeline:katz"
    behind = board.forest("", "chance").differences["search:small"]
    assert len(behind) == 3 and all(low < value and high < 0 for _, (value, low, high) in behind)
