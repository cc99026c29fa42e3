"""Convolution and pooling in any number of dimensions. PyTorch's own layers stop at three."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import torch
from torch import nn
from torch.nn import functional


@cache
def _taps(sizes: tuple[int, ...], kernel: tuple[int, ...], padding: int) -> tuple[torch.Tensor, tuple[int, ...]]:
    """Return the kernel element that joins each output position to each input position, and the output's shape.

    Where no element joins them, the number is one past the last element.
    """
    shape = tuple(size + 2 * padding - width + 1 for size, width in zip(sizes, kernel, strict=True))
    offsets = np.array(list(np.ndindex(sizes))) - np.array(list(np.ndindex(shape)))[:, None] + padding
    inside = ((offsets >= 0) & (offsets < kernel)).all(axis=-1)
    taps = np.ravel_multi_index(tuple(np.moveaxis(offsets, -1, 0)), kernel, mode="clip")
    return torch.from_numpy(np.where(inside, taps, math.prod(kernel))), shape


class ConvNd(nn.Module):
    """A convolution with one filter over the last dimensions, as many as the kernel has.

    Like PyTorch's, it does not flip the kernel. The last two dimensions are convolved by `conv2d`. The others become
    its channels, which a banded matrix of the kernel's elements joins.
    """

    def __init__(self, kernel: Sequence[int], padding: int = 0) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(*kernel) / math.prod(kernel) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(()))
        self.padding = padding

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        batch, leading = x.shape[: -self.weight.ndim], x.shape[-self.weight.ndim : -2]
        if leading:
            taps, shape = _taps(tuple(leading), tuple(self.weight.shape[:-2]), self.padding)
            planes = functional.pad(self.weight.flatten(0, -3), (0, 0, 0, 0, 0, 1))
            weight = planes.index_select(0, taps.to(x.device).flatten()).unflatten(0, taps.shape)
            y = functional.conv2d(x.reshape(-1, math.prod(leading), *x.shape[-2:]), weight, padding=self.padding)
        else:  # Use a grouped convolution, because a convolution of one channel is several times slower.
            shape, images = (), x.reshape(batch[0], -1, *x.shape[-2:]).contiguous(memory_format=torch.channels_last)
            weight = self.weight.expand(images.shape[1], 1, -1, -1).contiguous()
            y = functional.conv2d(images, weight, padding=self.padding, groups=images.shape[1])
        return y.reshape(*batch, *shape, *y.shape[-2:]) + self.bias


def max_pool(x: torch.Tensor, dimensions: int, width: int) -> torch.Tensor:
    """Return the maximum in each box of `width` over the last `dimensions`, with a stride of 1.

    The maximum over a box is taken along one side at a time.
    """
    for dimension in range(x.ndim - dimensions, x.ndim):
        x = x.unfold(dimension, width, 1).max(-1).values
    return x
