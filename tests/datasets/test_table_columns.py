"""The roles of a table's columns, and their missing values."""

import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import suite
from suite.datasets.association import separation
from suite.datasets.finding.missing import codes_in
from tests.datasets.tables import COUNT, GROUPS, IS_CASE, POWERS, made, roles, values, warnings, wide
from tests.helpers import hold_out, noise, pipeline, source_of

RNG = np.random.default_rng(1)
DECIMALS = RNG.normal(50, 10, COUNT)
WHOLE = RNG.integers(20, 200, COUNT)
CODES = RNG.integers(1, 4, COUNT)
HEADINGS = {
    "known": "age_months|Age (years)|AgeAtEEG|Âge|Alter|年龄|site_id|siteID|Zentrum|sex_code|FSIQ|"
    "verbal IQ|education_years|weight (kg)|n_epochs|bad_channels|recording_duration|birth_year|age_T1",
    "unused": "MMSE|MoCA_total|Conners score|diagnosis|dx_code|is_patient|No.|serial|Unnamed: 0|MRN|subjid|visit",
    "feature": "center_frequency_Fz|peak_height|weight_Fz|alpha_age_corrected|left_hand_erd|"
    "P300 latency|spike_count|O1",
}


@pytest.mark.parametrize("role", HEADINGS)
def test_a_heading_gives_its_role_without_a_warning(role):
    headings = HEADINGS[role].split("|")
    dataset = made(wide(**dict.fromkeys(headings, WHOLE)))
    assert {heading: roles(dataset)[heading] for heading in headings} == dict.fromkeys(headings, role)
    assert set(dataset.people[0].circumstances) == (set(headings) if role == "known" else set())
    assert not dataset.problems


@pytest.mark.parametrize(
    ("column", "role", "warning"),
    [
        (RNG.permutation(COUNT) + 101, "unused", ""),
        (np.cumsum(WHOLE), "unused", ""),
        (CODES, "known", "holds a few codes"),
        (np.where(IS_CASE, 2 * CODES, 3), "unused", "nearly gives the label"),
        (DECIMALS + 60 * IS_CASE, "unused", "nearly gives the label"),
        (WHOLE, "feature", "unlike the other features"),
        (DECIMALS, "feature", "unlike the other features"),
    ],
)
def test_the_values_decide_where_a_heading_says_nothing_and_the_card_corrects_that(column, role, warning):
    dataset = made(wide(Wert=column))
    assert roles(dataset)["Wert"] == role
    assert ("'Wert'" in warnings(dataset) and warning in warnings(dataset)) if warning else not dataset.problems
    corrected = made(wide(Wert=column), roles={"*": "unused", "wert": "known", "theta_Fz": "feature"})
    assert list(values(corrected)) == ["theta_Fz"] and list(corrected.people[0].circumstances) == ["Wert"]


@pytest.mark.parametrize(
    "headings", [list("abcd"), ["0", "1", "2", "3"], ["index_1", "index_2", "height_1"], ["duration_A", "duration_B"]]
)
def test_features_with_any_other_names_stay_features(headings):
    dataset = made(wide(headings=headings))
    assert list(values(dataset)) == headings and not dataset.problems


def test_a_feature_that_nearly_gives_the_label_is_kept_and_named():
    dataset = made(wide(beta_Pz=DECIMALS + 60 * IS_CASE))
    assert roles(dataset)["beta_Pz"] == "feature" and "'beta_Pz' alone this nearly gives the label" in warnings(dataset)
    assert not made(wide(headings=[f"power_{number}" for number in range(500)])).problems


def test_the_separation_is_the_auc_in_either_direction():
    table = pd.DataFrame(noise(COUNT, 3) + np.outer(IS_CASE, [2, -3, 0])).mask(noise(COUNT, 3, seed=1) > 1.5)
    aucs = [roc_auc_score(IS_CASE[table[n].notna()], table[n].dropna()) for n in range(2)]
    np.testing.assert_allclose(separation(table, list(GROUPS)), [aucs[0], 1 - aucs[1], 0.5])


def test_other_forms_of_a_target_age_are_kept_from_everything():
    dataset = made(wide(age=DECIMALS, age_months=12 * DECIMALS, birth_year=2020 - WHOLE), label="age")
    assert list(values(dataset)) == list(POWERS) and not dataset.people[0].circumstances


def test_a_label_that_goes_with_the_site_gets_a_warning():
    assert "--split site_id" in warnings(made(wide(site_id=np.where(IS_CASE, CODES, 1))))
    assert not made(wide(site_id=CODES)).problems


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        ([*range(18, 30), 999, 998], [998, 999]),
        ([*range(7, 13), 99], [99]),
        ([*range(18, 90), 99], []),
        ([*range(0, 900, 7), -9], [-9]),
        ([*range(-1, 9), -1], []),
        ([*range(3, 30), -1, -1], [-1]),
        ([*(900 + 100 * noise(30)), 999, 999], [999]),
        ([*range(900, 1100)], []),
        ([1, 2, 999], []),
    ],
)
def test_a_code_for_a_missing_value_stands_apart(column, codes):
    assert codes_in(np.array(column, dtype=float)) == codes


def test_a_code_becomes_a_gap_unless_the_card_says_otherwise():
    table = wide(age=np.r_[999, WHOLE[1:] // 10])
    table.loc[:1, "theta_Fz"] = -999, np.inf
    dataset = made(table)
    assert values(dataset).theta_Fz.isna().sum() == 2 and np.isnan(dataset.people[0].covariates["age"])
    assert "'theta_Fz' -999 is taken" in warnings(dataset) and "2 of 160 values are missing" in " ".join(dataset.notes)
    assert values(made(table, missing_codes=[])).theta_Fz.min() == -999
    assert values(made(table.replace(-999, 0), missing_codes=0)).theta_Fz.isna().sum() == 2
    with pytest.raises(suite.UserError, match="'age': 999 is taken for a missing value"):
        made(table, label="age", target="age")
    assert len(made(table, label="age", target="age", unlabelled="exclude").people) == COUNT - 1
    assert len(made(table, label="age", label_cutoff=10, unlabelled="exclude").people) == COUNT - 1


def test_what_programs_write_for_no_result_is_a_gap():
    cells = [".", "#DIV/0!", "n/a", "", *map(str, DECIMALS[4:])]
    np.testing.assert_array_equal(values(made(wide(beta_Pz=cells))).beta_Pz, [*[np.nan] * 4, *DECIMALS[4:]])


def test_gaps_are_filled_from_the_training_people_as_scikit_learn_does():
    table = wide()
    table.loc[20:, list(POWERS)] += 5  # A median of everybody would differ from that of the training people.
    table.loc[::3, "theta_Fz"] = table.loc[1::4, "alpha_Cz"] = np.nan
    train, test, labels = np.arange(20), np.arange(20, 40), IS_CASE[:20].astype(int)
    steps = pipeline("features: table\npooling: summarize\nclassifier: {logistic_regression: {C: 1}}")
    scores = hold_out(source_of(made(table)), steps, train, labels, test, 0)[0]
    reference = make_pipeline(SimpleImputer(strategy="median"), StandardScaler(), LogisticRegression())
    cells = table[list(POWERS)].to_numpy()
    np.testing.assert_allclose(scores, reference.fit(cells[train], labels).predict_proba(cells[test])[:, 1], atol=2e-3)


@pytest.mark.slow
def test_gaps_that_give_the_label_are_found_by_the_checks_the_nuisance_entry_and_the_audit(store, tmp_path, in_process):
    table = wide()
    table.loc[IS_CASE, "theta_Fz"] = table.loc[~IS_CASE, "alpha_Fz"] = np.nan
    dataset = made(table)
    assert "differ in their missing values" in warnings(dataset)
    assert suite.run(dataset, space="quick", store=store).set_index("entry").roc_auc["nuisance"] == 1
    audit = suite.audit(dataset, permutations=19, store=store)
    assert audit["confounded"] and set(audit["confounds"]) == {"gaps in theta_Fz", "gaps in alpha_Fz"}
    assert len(suite.predict(table[:1], store=store)) == 1 and len(suite.explore(dataset, store=store)["features"]) == 4
    suite.report(export=tmp_path / "paper", store=store)
    assert "Missing values (40 in all) were filled" in (tmp_path / "paper/methods.md").read_text()
