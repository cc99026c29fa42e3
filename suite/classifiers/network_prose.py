"""The neural networks as a study's methods describe them."""

from pathlib import PurePath

from suite.classifiers.prose import from_probability, weighted
from suite.common.prose import counted
from suite.registry import Words

_GRID = (
    "The 19 electrodes of the 10-20 system were laid on a 5 by 5 grid as on the scalp, so that each pair had two "
    "cells in a four-dimensional array, and the other cells were 0"
)
_LEAKY = "Activations were leaky rectifiers with a slope of 0.1"
_STANDARDISED = "Each input value was standardised over the training examples"


def _training(optimizer: str, learning_rate: float, batch_size: int, passes: int, patience: int) -> str:
    name = "Adam" if optimizer == "adam" else "stochastic gradient descent with a momentum of 0.9"
    return (
        f"The cross-entropy was minimised by {name}, with a learning rate of {learning_rate:g} and batches of up to "
        f"{batch_size}, for at most {counted(passes, 'pass', 'passes')}. A fifth of the training people was kept "
        f"aside: training stopped {counted(patience, 'pass', 'passes')} after their lowest loss, and the weights of "
        "that pass were used"
    )


def _scaling_4d(standardize: str) -> str:
    if standardize == "pairs":
        return _STANDARDISED
    return (
        "All inputs were divided by one standard deviation, that of all the training values, and the pooled values "
        "were batch-normalised without learned parameters"
    )


def _backbone_use(frozen: bool, weights: str, size: int) -> str:
    origins = {"pretrained": "its published pretrained weights", "random": "random weights"}
    origin = origins.get(weights, f"the weights in the file {PurePath(weights).name}")
    use = "was frozen, and its outputs were standardised" if frozen else "was trained along with that layer"
    return (
        f"Each image was scaled to the range 0 to 1, resized bilinearly to {size} by {size} pixels, and normalised as "
        f"the network's three colour channels expect. The network began with {origin} and {use}"
    )


_TRAINED = _training, weighted, from_probability
CNN4D = (
    "The classifier was a four-dimensional convolutional network, with one filter of size 3 (padded by 1), max "
    "pooling over windows of size 3 with a stride of 1, a dense layer of 5 units and one output",
    _GRID,
    _LEAKY,
    _scaling_4d,
    *_TRAINED,
)
CNN6D = (
    "The classifier was a six-dimensional convolutional network, with one 7 by 7 filter on each pair's image, 5 by 5 "
    "max pooling, one filter of size 3 in all six dimensions, max pooling over windows of size 3 with a stride of 1, "
    "a dense layer of 8 units and one output",
    _GRID,
    _LEAKY,
    _STANDARDISED,
    *_TRAINED,
)
EEGNET = (
    "The classifier was EEGNet, with {filters} temporal filters of {kernel} samples, {depth} spatial filters for "
    "each, a separable convolution of 16 samples that kept the number of maps, average pooling by 4 and by 8, and a "
    "dropout of {dropout}",
    "Each channel was standardised over the training examples",
    *_TRAINED,
)


def on_images(network: str) -> tuple[Words, ...]:
    """Return the prose of a classifier that runs this network on each channel's image."""
    opening = (
        f"The classifier ran each channel's image through {network} without its last layer, and one linear layer took "
        "the outputs of all channels"
    )
    return opening, _backbone_use, *_TRAINED
