import numpy as np

from suite.studies.importances import importances


def test_the_choice_that_decides_the_score_is_the_most_important():
    rng, history = np.random.default_rng(0), []
    for number in range(60):
        params = {
            "features": rng.choice(["std", "dfa"]).item(),
            "svm.C": f"{10 ** rng.uniform(-2, 2):.4g}",
            "scale": "none",
        }
        score = 0.5 + 0.3 * (params["features"] == "dfa") + rng.normal(0, 0.02)
        history.append(
            {"search": "final", "state": "complete", "pipeline": number, "params": params, "cv_score": score}
        )
    found = importances(history)
    assert list(found.index) == ["features", "svm.C"] and found.features > 0.6
    assert importances(history[:5]).empty
