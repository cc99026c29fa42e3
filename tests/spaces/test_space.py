import optuna
import pytest

from suite import UserError
from suite.spaces.loading import BUILT_IN, fixed_space, load_space
from tests.helpers import space_file

REST = "features: band_power\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (REST + "classifier: svn", "classifier: There is no classifier named 'svn'. Did you mean 'svm'"),
        (REST + "clasifier: svm", "Did you mean 'classifier'"),
        (REST + "classifier: {svm: {gama: 1}}", "classifier.svm.gama: .*Did you mean 'gamma'"),
        (REST + "classifier: {svm: {C: -1}}", "classifier.svm.C: -1 is not valid"),
        (REST + "classifier: {svm: {C: [1, 2]}}", "To search, write"),
        (REST + "classifier: {svm: {C: {between: [2, 1]}}}", "the lower first"),
        (REST + "classifier: [svm, svm]", "takes only one"),
        (REST, "classifier: every pipeline needs one"),
        (REST + REST, "line 2: 'features' is given twice"),
        (REST + "classifier: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("a: " + "[" * 5000, "nested more than"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30)), "aliases expand"),
        (REST + "classifier: svm\nportfolio: [{branch: x}]", "there is no branch 'x'"),
        (REST + "classifier: svm\nportfolio: [{select: {anova: {k: {between: [1, 9]}}}}]", "takes no range"),
        (REST + "classifier: svm\nportfolio: [{classifier: none}]", "every pipeline needs one"),
        (REST + "classifier: svm\nportfolio: [{select: [" + "{optional: anova}, " * 40 + "]}]", "more than 2000"),
        (REST + "classifier: svm\nbranches: {a: {equal_epochs: 9}}", "need one step 'epochs'"),
        (REST + "classifier: svm\nbranches: [a]", "give each branch a name"),
        ("extends: quick\nblend: {prior_share: 90}", "blend.prior_share: .* less than or equal to 1"),
        ("extends: quick\nblend: {slopes: [2, 1]}", "the lower of the two 'slopes' first"),
        ("extends: quick\nblend: {tolerence: 2}", "blend: .*Did you mean 'tolerance'"),
        ("extends: quick\nblend: 2", "blend: give its settings by name"),
        ("extends: defualt", "Did you mean 'default'"),
        ("extends: default\nfirst_trials: []", "do not go together"),
        ("format: 99", "Upgrade"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_mistake_gets_the_file_the_key_and_a_cure(tmp_path, text, message):
    with pytest.raises(UserError, match=f"small.yaml.*{message}"):
        load_space(space_file(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_1e_minus_3_is_a_number(tmp_path, encoding):
    (tmp_path / "a.yaml").write_text(REST + "classifier: {svm: {C: 1e-3}}", encoding, newline="\r\n")
    assert load_space(tmp_path / "a.yaml").members()[0].classifier[0].params["C"] == 0.001


@pytest.mark.parametrize("name", [path.stem for path in BUILT_IN.glob("*.yaml") if path.stem != "deep"])
def test_whatever_is_sampled_can_be_written_as_a_fixed_space(name):
    space, study = load_space(name), optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    for _ in range(10):
        drawn = space.sample(study.ask())
        assert fixed_space("again", [drawn]).members() == [drawn]
