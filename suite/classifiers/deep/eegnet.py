"""EEGNet, after Lawhern et al. (2018), doi:10.1088/1741-2552/aace8c. Its sizes are meant for 128 Hz."""

import torch
from torch import nn


class EegNet(nn.Module):
    """A network of temporal filters, then spatial filters for each, then a separable convolution."""

    def __init__(self, channels: int, samples: int, filters: int, depth: int, kernel: int, dropout: float) -> None:
        super().__init__()
        maps = filters * depth
        self.layers = nn.Sequential(
            nn.Unflatten(1, (1, channels, samples)),
            nn.ZeroPad2d(((kernel - 1) // 2, kernel // 2, 0, 0)),
            nn.Conv2d(1, filters, (1, kernel), bias=False),
            nn.BatchNorm2d(filters),
            nn.Conv2d(filters, maps, (channels, 1), groups=filters, bias=False),
            nn.BatchNorm2d(maps),
            nn.ELU(),
            nn.AvgPool2d((1, 4)),
            nn.Dropout(dropout),
            nn.ZeroPad2d((7, 8, 0, 0)),
            nn.Conv2d(maps, maps, (1, 16), groups=maps, bias=False),
            nn.Conv2d(maps, maps, 1, bias=False),
            nn.BatchNorm2d(maps),
            nn.ELU(),
            nn.AvgPool2d((1, 8)),
            nn.Dropout(dropout),
            nn.Flatten(),
            nn.Linear(maps * (samples // 32), 1),
        )

    @torch.no_grad()
    def _limit_norms(self) -> None:
        for layer, limit in ((self.layers[4], 1.0), (self.layers[-1], 0.25)):
            layer.weight.renorm_(2, 0, limit)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        self._limit_norms()
        return self.layers(x)
