"""Neural networks, as estimators. PyTorch is imported only when one is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt
from sklearn.utils import check_random_state

from suite.classifiers import network_prose
from suite.classifiers.base import BinaryClassifier
from suite.common import works
from suite.common.errors import UserError
from suite.evaluation.folds import person_splits
from suite.features.table import Column
from suite.recordings.channels import lacking
from suite.registry import Range, register

GRID = (
    ("", "Fp1", "", "Fp2", ""),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("T7", "C3", "Cz", "C4", "T8"),
    ("P7", "P3", "Pz", "P4", "P8"),
    ("", "O1", "", "O2", ""),
)
PLACES = {name: (i, j) for i, row in enumerate(GRID) for j, name in enumerate(row) if name}
LEAST_IMAGE = 31  # cnn6d's four layers reduce an image of this width to one value.
LEAST_SAMPLES = 32  # eegnet's two pooling layers reduce this many samples to one value.
_ON_GRID: dict[str, Any] = {
    "extra": "deep",
    "search": {"learning_rate": Range(1e-3, 3e-2, log=True)},
    "unfit": lambda setup, **_: lacking(PLACES, setup.channels),
}
_IMAGES = "on each channel's image, `frozen` or fine-tuned; `weights` is pretrained, random or a file"


@dataclass(eq=False, repr=False)
class Network(BinaryClassifier):
    """The base class of neural networks.

    A fifth of the training people is kept aside for validation. Training ends `patience` passes after their loss was
    lowest.
    """

    learning_rate: PositiveFloat = 3e-3
    optimizer: Literal["adam", "sgd"] = "adam"
    batch_size: PositiveInt = 32
    passes: PositiveInt = 60
    patience: PositiveInt = 10
    random_state: Any = None

    def _prepare(self, columns: Sequence[Column], cache: Path | None, seed: int) -> None:
        """Refuse columns of the wrong kind, and note what `_inputs` and `_network` need."""
        raise NotImplementedError

    def _inputs(self, X: Any) -> Any:
        """Return what the network is given in place of X."""
        return X

    def _network(self, X: Any, training: np.ndarray) -> Any:
        """Build the untrained network. `training` holds the numbers of the rows that it may be scaled by."""
        raise NotImplementedError

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
        columns: Sequence[Column] = (),
        cache: Path | None = None,
        families: Any = None,
    ) -> Self:
        from suite.classifiers.deep.training import seeded, train

        self.classes_, y = np.unique(y, return_inverse=True)
        seed = int(check_random_state(self.random_state).randint(2**31))
        split = person_splits(y, groups, 5, seed, families)[0]
        self._prepare(columns, cache, seed)
        with seeded(seed):
            X, weights = self._inputs(X), np.ones(len(y)) if sample_weight is None else sample_weight
            self.network_ = self._network(X, split[0])
            self.curves_ = train(self.network_, X, y, weights, split, self)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        from suite.classifiers.deep.training import outputs

        positive = outputs(self.network_, self._inputs(X), np.arange(len(X)), self.batch_size).double().sigmoid()
        return np.hstack([1 - positive.numpy(), positive.numpy()])

    def __getstate__(self) -> dict[str, Any]:
        """Move the network to the CPU and drop the cache, so that a stored model needs neither a GPU nor a cache."""
        for part in ("network_", "embedder_"):
            if hasattr(self, part):
                getattr(self, part).cpu()
        return super().__getstate__() | {"cache_": None}


def _cells(columns: Sequence[Column]) -> np.ndarray | None:
    """Return, for each cell of the 5^4 grid, the number of its column, counted from 1.

    A cell without a column holds 0. The result is None unless the columns are distinct pairs of channels.
    """
    pairs = [frozenset(column.channels) for column in columns]
    if {len(pair) for pair in pairs} != {2} or len(set(pairs)) < len(pairs):
        return None
    cells = np.zeros((5, 5, 5, 5), dtype=np.int64)
    for number, (a, b) in enumerate(pairs, 1):
        if a in PLACES and b in PLACES:
            cells[PLACES[a] + PLACES[b]] = cells[PLACES[b] + PLACES[a]] = number
    return cells


def _image(columns: Sequence[Column]) -> tuple[int, ...] | None:
    """Return the shape that all the columns have, or None if they differ. Single values have the shape ()."""
    shapes = {column.shape for column in columns}
    return shapes.pop() if len(shapes) == 1 else None


@register(
    "classifier",
    "cnn4d",
    "Mafi and Radfar's 4D network, on one value for each pair of electrodes. Use `standardize` pooled: pairs underfits",
    added=("standardize",),
    **_ON_GRID,
    title="a four-dimensional convolutional network",
    prose=network_prose.CNN4D,
    sources=[works.MAFI],
)
@dataclass(eq=False, repr=False)
class Cnn4d(Network):
    """Mafi and Radfar's 4D network, as an estimator.

    If each pair is standardised, a different pair is the largest in a pooling window in each epoch, and the dense layer
    cannot know which it was given. With `standardize` set to "pooled", the pairs stay on one scale, and the same strong
    pairs keep coming through.
    """

    standardize: Literal["pairs", "pooled"] = "pairs"

    def _prepare(self, columns: Sequence[Column], cache: Path | None, seed: int) -> None:
        if (cells := _cells(columns)) is None or _image(columns) != ():
            raise UserError("cnn4d needs one value for each pair of channels. Use synchronization_likelihood alone.")
        self.cells_ = cells

    def _network(self, X: Any, training: np.ndarray) -> Any:
        from torch import nn

        from suite.classifiers.deep import connectivity
        from suite.classifiers.deep.training import Standardize

        if self.standardize == "pooled":
            return nn.Sequential(connectivity.Scale(float(np.std(X[training]))), connectivity.Cnn4d(self.cells_, True))
        return nn.Sequential(Standardize(X, training, self.batch_size), connectivity.Cnn4d(self.cells_))


@register(
    "classifier",
    "cnn6d",
    "Mafi and Radfar's 6D network, on an image for each pair of electrodes",
    **_ON_GRID,
    title="a six-dimensional convolutional network",
    prose=network_prose.CNN6D,
    sources=[works.MAFI],
)
@dataclass(eq=False, repr=False)
class Cnn6d(Network):
    batch_size: PositiveInt = 16

    def _prepare(self, columns: Sequence[Column], cache: Path | None, seed: int) -> None:
        cells, image = _cells(columns), _image(columns)
        if cells is None or not image or len(image) != 2 or min(image) < LEAST_IMAGE:
            raise UserError(
                f"cnn6d needs an image of {LEAST_IMAGE} x {LEAST_IMAGE} or more for each pair of channels. "
                "Use wavelet_coherence: {image: true} alone."
            )
        self.cells_, self.image_ = cells, image

    def _network(self, X: Any, training: np.ndarray) -> Any:
        from torch import nn

        from suite.classifiers.deep import connectivity
        from suite.classifiers.deep.training import Standardize

        return nn.Sequential(Standardize(X, training, self.batch_size), connectivity.Cnn6d(self.cells_, self.image_))


@register(
    "classifier",
    "eegnet",
    "Lawhern's EEGNet, on `samples`; `kernel` is half a second at 128 Hz",
    extra="deep",
    title="EEGNet",
    prose=network_prose.EEGNET,
    sources=[works.LAWHERN],
)
@dataclass(eq=False, repr=False)
class EegNet(Network):
    filters: PositiveInt = 8
    depth: PositiveInt = 2
    kernel: PositiveInt = 64
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.25

    def _prepare(self, columns: Sequence[Column], cache: Path | None, seed: int) -> None:
        if not (shape := _image(columns)) or len(shape) != 1 or shape[0] < LEAST_SAMPLES:
            raise UserError(f"eegnet needs epochs of {LEAST_SAMPLES} samples or more. Use the feature 'samples' alone.")
        self.shape_ = len(columns), shape[0]

    def _network(self, X: Any, training: np.ndarray) -> Any:
        from torch import nn

        from suite.classifiers.deep import eegnet
        from suite.classifiers.deep.training import Standardize

        layers = eegnet.EegNet(*self.shape_, self.filters, self.depth, self.kernel, self.dropout)
        return nn.Sequential(Standardize(X, training, self.batch_size, self.shape_[1]), layers)


@dataclass(eq=False, repr=False)
class ImageNetwork(Network):
    """A network in which a backbone sees each channel's image in turn, and a linear layer sees all its outputs."""

    learning_rate: PositiveFloat = 1e-4
    frozen: bool = True
    weights: str = "pretrained"
    size: Annotated[int, Field(ge=33)] = 224
    architecture: ClassVar[str]

    def _backbone(self) -> str:
        """Return the name of the backbone's architecture."""
        return self.architecture

    def _prepare(self, columns: Sequence[Column], cache: Path | None, seed: int) -> None:
        from suite.classifiers.deep import backbones

        if not (image := _image(columns)) or len(image) != 2:
            raise UserError(f"{self._backbone()} needs images of one size. Use scalogram alone, and no selector.")
        self.image_ = image
        if self.frozen:
            self.embedder_, key = backbones.frozen(self._backbone(), self.weights, image, self.size, seed)
            self.cache_ = cache and cache / "backbones" / key

    def _inputs(self, X: Any) -> Any:
        from suite.classifiers.deep.backbones import embed

        return embed(self.embedder_, X, self.cache_) if self.frozen else X

    def _network(self, X: Any, training: np.ndarray) -> Any:
        from torch import nn

        from suite.classifiers.deep.backbones import Embedder, load
        from suite.classifiers.deep.training import Standardize, outputs

        if self.frozen:
            body = Standardize(X, training, self.batch_size)
        else:
            body = Embedder(load(self._backbone(), self.weights), self.image_, self.size)
        head = nn.Linear(outputs(body, X, training[:1], 1).shape[1], 1)
        nn.init.zeros_(head.weight)
        return nn.Sequential(body, head)


@register(
    "classifier",
    "resnet152",
    f"ResNet-152 {_IMAGES}",
    extra="deep",
    title="ResNet-152",
    prose=network_prose.on_images("ResNet-152"),
    sources=[works.HE],
)
class ResNet152(ImageNetwork):
    architecture = "resnet152.tv_in1k"


@register(
    "classifier",
    "resnext101",
    f"ResNeXt-101 32x8d {_IMAGES}",
    extra="deep",
    title="ResNeXt-101",
    prose=network_prose.on_images("ResNeXt-101 32x8d"),
    sources=[works.XIE],
)
class ResNeXt101(ImageNetwork):
    architecture = "resnext101_32x8d.tv_in1k"


@register(
    "classifier",
    "googlenet",
    f"GoogLeNet {_IMAGES}",
    extra="deep",
    title="GoogLeNet",
    prose=network_prose.on_images("GoogLeNet"),
    sources=[works.SZEGEDY],
)
class GoogLeNet(ImageNetwork):
    architecture = "googlenet"


@register(
    "classifier",
    "backbone",
    f"Any network of timm's, by `name`, {_IMAGES}",
    extra="deep",
    title="the image network {name}",
    prose=network_prose.on_images("the network {name} of the timm library"),
)
@dataclass(eq=False, repr=False)
class Backbone(ImageNetwork):
    name: str = "resnet18"

    def _backbone(self) -> str:
        return self.name
