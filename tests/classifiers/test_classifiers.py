import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from suite import registry
from suite.classifiers.gaussian import MaximumLikelihood
from suite.classifiers.kernel_ridge import KernelRidge
from suite.classifiers.svm import Svm
from suite.selectors.fitting import fit_on_people
from tests.helpers import noise

Y = np.arange(200) % 2
X = noise(200, 4) + 1.5 * Y[:, None]
KINDS = ("channel_selector", "selector", "classifier")
CLASSICAL = [c for kind in KINDS for c in registry.components(kind) if not c.extra]
MADE = [c.make() for c in reversed(CLASSICAL)]
OURS = list({type(made): made for made in MADE if type(made).__module__.startswith("suite.")}.values())
OURS += [registry.get("classifier", "subspace_knn").make().learner]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", OURS, ids=lambda estimator: type(estimator).__name__)
def test_our_estimators_pass_scikit_learn_s_checks(estimator):
    small = {"generations": 2, "learners": 5, "n_estimators": 5, "random_state": 0}
    estimator.set_params(**{key: small[end] for key in estimator.get_params() if (end := key.split("__")[-1]) in small})
    results = check_estimator(estimator, on_fail=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    # scikit-learn's own SVC fails this one too: a weight scales C, and gamma comes from the unweighted rows.
    # And leaving out a row of weight 2, as the ridge does for its threshold, is not leaving out one of two copies.
    exempt = isinstance(estimator, Svm | KernelRidge)
    assert failed <= ({"check_sample_weight_equivalence_on_dense_data"} if exempt else set())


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


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [c.name for c in CLASSICAL if c.kind == "classifier" and c.name != "chance"])
def test_on_a_cohort_of_6_to_1_both_classes_are_recalled_alike(name):
    recalls = []
    for seed in range(3):
        y, new = np.repeat([0, 1], [72, 12]), np.repeat([0, 1], 200)
        X, others = (noise(len(own), 6, seed=seed + len(own)) + 0.7 * own[:, None] for own in (y, new))
        model = registry.get("classifier", name).make()
        small = {"random_state": seed, "n_estimators": 10, "hidden_layer_sizes": (16,)}
        model.set_params(**{key: small[end] for key in model.get_params() if (end := key.split("__")[-1]) in small})
        predicted = fit_on_people(model, X, y, np.arange(84)).predict(others)
        recalls.append([np.mean(predicted[new == label] == label) for label in (0, 1)])
    of_the_many, of_the_few = np.mean(recalls, axis=0)
    assert min(of_the_many, of_the_few) > 0.5 and abs(of_the_many - of_the_few) < 0.3
