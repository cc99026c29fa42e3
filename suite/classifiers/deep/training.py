"""Training and running a network, one batch of rows in memory at a time."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from suite.common.errors import UserError
from suite.evaluation.folds import Split


def device() -> torch.device:
    """Return the accelerator if there is one, and otherwise the CPU."""
    accelerator = torch.accelerator.current_accelerator(check_available=True)
    return accelerator or torch.device("cpu")


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed PyTorch's generators within the block, and restore them afterwards."""
    with torch.random.fork_rng(), torch.backends.cudnn.flags(enabled=True, deterministic=True):
        torch.manual_seed(seed)
        yield


def _batches(X: Any, rows: np.ndarray, size: int) -> Iterator[tuple[np.ndarray, torch.Tensor]]:
    """Yield the row numbers and the values of each batch.

    The batches are as equal in size as they can be, because a batch of one row upsets batch normalisation.
    """
    for batch in np.array_split(rows, math.ceil(len(rows) / size)):
        yield batch, torch.tensor(np.asarray(X[batch]), dtype=torch.float32)


class Standardize(nn.Module):
    """A layer that standardises each input value by its mean and spread over `rows`.

    Each run of `together` values, such as a channel's samples, shares one mean and one spread.
    """

    def __init__(self, X: Any, rows: np.ndarray, batch_size: int, together: int = 1) -> None:
        super().__init__()
        total, squares = torch.zeros((2, X.shape[1]), dtype=torch.float64)
        origin = next(_batches(X, rows[:1], 1))[1][0]
        for _, x in _batches(X, rows, batch_size):
            total += (x - origin).sum(0)
            squares += (x - origin).square().sum(0)
        spread = (squares / len(rows) - (total / len(rows)) ** 2).clamp(min=0).sqrt()
        mean = origin + (total / len(rows)).float()
        if together > 1:
            mean = mean.view(-1, together).mean(1).repeat_interleave(together)
            spread = spread.view(-1, together).square().mean(1).sqrt().repeat_interleave(together)
        self.register_buffer("mean", mean)
        self.register_buffer("factor", torch.where(spread > 0, 1 / spread, 0).float())

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return (x - self.mean) * self.factor


@torch.no_grad()
def outputs(network: nn.Module, X: Any, rows: np.ndarray, batch_size: int) -> torch.Tensor:
    """Return the network's outputs for these rows of X, without training it."""
    network.to(device()).eval()
    return torch.cat([network(x.to(device())).cpu() for _, x in _batches(X, rows, batch_size)])


def train(
    network: nn.Module, X: Any, y: np.ndarray, weights: np.ndarray, split: Split, schedule: Any
) -> dict[str, list[float]]:
    """Train the network, leave it as it was at its lowest validation loss, and return the loss curves.

    `schedule` is the estimator, which holds the optimizer, the learning rate, the batch size, the passes and the
    patience.
    """
    targets, shares = (torch.tensor(values, dtype=torch.float32)[:, None] for values in (y, weights))
    training, validation = split
    parameters, rate = list(network.to(device()).parameters()), schedule.learning_rate
    sgd = schedule.optimizer == "sgd"
    optimizer = torch.optim.SGD(parameters, rate, momentum=0.9) if sgd else torch.optim.Adam(parameters, rate)
    losses: list[float] = []
    validation_losses: list[float] = []
    for number in range(schedule.passes):
        network.train()
        losses.append(0.0)
        for rows, x in _batches(X, training[torch.randperm(len(training)).numpy()], schedule.batch_size):
            optimizer.zero_grad()
            loss = cross_entropy(network(x.to(device())), targets[rows].to(device()), shares[rows].to(device()))
            loss.backward()
            optimizer.step()
            losses[-1] += loss.item() * len(rows) / len(training)
        logits = outputs(network, X, validation, schedule.batch_size)
        validation_losses.append(cross_entropy(logits, targets[validation], shares[validation]).item())
        if not np.isfinite(losses[-1] + validation_losses[-1]):
            raise UserError("The network's loss is no longer finite. Lower its learning_rate.")
        if (best := int(np.argmin(validation_losses))) == number:
            kept = copy.deepcopy(network.state_dict())
        elif number - best >= schedule.patience:
            break
    network.load_state_dict(kept)
    return {"loss_training": losses, "loss_validation": validation_losses}
