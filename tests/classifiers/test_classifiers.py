import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from suite import registry
from suite.classifiers.gaussian import MaximumLikelihood
from suite.classifiers.svm import Svm
from suite.selectors.fitting import fit_on_people
from tests.helpers import noise

Y = np.arange(200) % 2
X = noise(200, 4) + 1.5 * Y[:, None]
KINDS = ("channel_selector", "selector", "classifier")
CLASSICAL = [c for kind in KINDS for c in registry.components(kind) if not c.extra]
OURS = [made for c in CLASSICAL if type(made := c.make()).__module__.startswith("suite.")]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", OURS, ids=lambda estimator: type(estimator).__name__)
def test_our_estimators_pass_scikit_learn_s_checks(estimator):
    small = {"generations": 2, "learners": 5}
    estimator.set_params(**{key: value for key, value in small.items() if key in estimator.get_params()})
    results = check_estimator(estimator, on_fail=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    # scikit-learn's own SVC fails this one too: a weight scales C, and gamma comes from the unweighted rows.
    assert failed <= ({"check_sample_weight_equivalence_on_dense_data"} if isinstance(estimator, Svm) else set())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [c.name for c in CLASSICAL if c.kind == "classifier" and c.name != "chance"])
def test_each_classifier_learns_a_planted_effect(name):
    model = registry.get("classifier", name).make()
    model.set_params(**{key: 0 for key in model.get_params() if key.endswith("random_state")})
    assert fit_on_people(model, X[:120], Y[:120], np.arange(120)).score(X[120:], Y[120:]) > 0.75


@pytest.mark.parametrize("kernel", ["rbf", "linear"])
def test_the_svm_equals_libsvm_with_its_own_kernel(kernel):
    ours, theirs = Svm(kernel).fit(X, Y), SVC(kernel=kernel).fit(X, Y)
    assert np.allclose(ours.decision_function(X), theirs.decision_function(X), atol=1e-2)


def test_maximum_likelihood_is_a_vote_and_not_naive_bayes():
    doubtful = [[0.2, 0.2, 0.2, 9]]  # three features lean one way, and one is sure of the other
    assert MaximumLikelihood().fit(X, Y).predict(doubtful) == 0 != GaussianNB().fit(X, Y).predict(doubtful)
    votes = sum(GaussianNB().fit(X[:, [j]], Y).predict(X[:, [j]]) for j in range(3))
    assert np.array_equal(MaximumLikelihood().fit(X[:, :3], Y).predict(X[:, :3]), votes >= 2)
