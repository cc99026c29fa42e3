"""Mafi and Radfar's networks. They take a value or an image for each pair of channels, and lay them on a grid."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from suite.classifiers.deep.layers import ConvNd, max_pool


def _activate(x: torch.Tensor) -> torch.Tensor:
    return functional.leaky_relu(x, 0.1)  # A layer has one filter, and a plain ReLU could shut it off for good.


class Scale(nn.Module):
    """A layer that divides all its inputs by one number."""

    def __init__(self, spread: float) -> None:
        super().__init__()
        self.spread = spread or 1.0

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x / self.spread


class Cnn4d(nn.Module):
    """The network for one value a pair.

    `cells` has the shape 5^4. It holds the number of each cell's pair, counted from 1, or 0 where there is none.
    """

    def __init__(self, cells: np.ndarray, standardize_pooled: bool = False) -> None:
        super().__init__()
        self.register_buffer("cells", torch.from_numpy(cells))
        self.convolution = ConvNd([3] * 4, padding=1)
        self.dense = nn.Sequential(nn.Linear(81, 5), nn.LeakyReLU(0.1), nn.Linear(5, 1))
        if standardize_pooled:  # This layer adds no parameter.
            self.dense.insert(0, nn.BatchNorm1d(81, affine=False))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        grid = functional.pad(x, (1, 0))[:, self.cells]
        return self.dense(max_pool(_activate(self.convolution(grid)), 4, 3).flatten(1))


class Cnn6d(nn.Module):
    """The network for one image a pair.

    The first two layers see each pair alone, so they run on the distinct pairs and one blank, not on all 625 cells.
    """

    def __init__(self, cells: np.ndarray, image: tuple[int, ...]) -> None:
        super().__init__()
        self.register_buffer("cells", torch.from_numpy(cells))
        self.image = image
        self.first, self.second = ConvNd([7, 7]), ConvNd([3] * 6)
        height, width = ((size - 6) // 5 - 4 for size in image)
        self.dense = nn.Sequential(nn.Linear(height * width, 8), nn.LeakyReLU(0.1), nn.Linear(8, 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        pairs = functional.max_pool2d(self.first(x.unflatten(1, (-1, *self.image))), 5)
        blank = self.first.bias.expand_as(pairs[:, :1])
        distinct = _activate(torch.cat([blank, pairs], dim=1))
        grid = distinct.index_select(1, self.cells.flatten()).unflatten(1, self.cells.shape)
        return self.dense(_activate(max_pool(self.second(grid), 6, 3)).flatten(1))
