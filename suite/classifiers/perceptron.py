"""The multilayer perceptron."""

from pydantic import PositiveFloat, PositiveInt
from sklearn.neural_network import MLPClassifier

from suite.classifiers import regressors
from suite.classifiers.balancing import Undersampled
from suite.classifiers.prose import from_probability, undersampled, weighted
from suite.common.prose import Context, counted, in_words
from suite.registry import Range, register


def _prose(context: Context, layers: tuple[int, ...], alpha: float, passes: int) -> str:
    hidden = f"{counted(len(layers), 'hidden layer')} of {in_words(layers)} rectified linear units"
    loss = "the squared error of the standardised label" if context.predicts_number else "the cross-entropy"
    return (
        f"The model was a multilayer perceptron with {hidden if layers else 'no hidden layer'} and an L2 penalty of "
        f"{alpha:g}. Adam minimised {loss} (learning rate 0.001, batches of up to 200) for at most "
        f"{counted(passes, 'pass', 'passes')}, or until the training loss had not improved by 0.0001 in ten"
    )


@register(
    "classifier",
    "mlp",
    "Multilayer perceptron, trained with Adam",
    search={"alpha": Range(1e-4, 1, log=True)},
    version=2,
    regressor=regressors.perceptron,
    title="a multilayer perceptron",
    prose=(_prose, undersampled, weighted, from_probability),
)
def mlp(
    layers: tuple[PositiveInt, ...] = (256, 128, 64, 32), alpha: PositiveFloat = 1e-4, passes: PositiveInt = 200
) -> Undersampled:
    # No early stopping: scikit-learn's would split a person's rows.
    return Undersampled(MLPClassifier(tuple(layers), alpha=alpha, max_iter=passes))
