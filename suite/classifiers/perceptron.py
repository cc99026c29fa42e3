"""The multilayer perceptron."""

from pydantic import PositiveFloat, PositiveInt
from sklearn.neural_network import MLPClassifier

from suite.classifiers import regressors
from suite.classifiers.balancing import Undersampled
from suite.registry import Range, register


@register(
    "classifier",
    "mlp",
    "Multilayer perceptron, trained with Adam",
    search={"alpha": Range(1e-4, 1, log=True)},
    version=2,
    regressor=regressors.perceptron,
)
def mlp(
    layers: tuple[PositiveInt, ...] = (256, 128, 64, 32), alpha: PositiveFloat = 1e-4, passes: PositiveInt = 200
) -> Undersampled:
    # No early stopping: scikit-learn's would split a person's rows.
    return Undersampled(MLPClassifier(tuple(layers), alpha=alpha, max_iter=passes))
