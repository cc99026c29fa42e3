"""Definitions, written directly. The benchmarks time them too."""

from itertools import combinations

import numpy as np


def synchronization_likelihood(epoch, dimension=10, lag=1, w1=18, w2=256, p_ref=0.05):
    """For each pair of channels. Each channel's recurrences are found once."""
    states = epoch.shape[1] - (dimension - 1) * lag
    recurs = np.zeros((len(epoch), states, states), dtype=bool)
    for channel, x in enumerate(epoch):
        embedded = np.stack([x[d * lag : d * lag + states] for d in range(dimension)], axis=1)
        for i in range(states):
            apart = np.abs(np.arange(states) - i)
            others = np.flatnonzero((apart > w1) & (apart < w2))
            nearest = np.argsort(np.linalg.norm(embedded[others] - embedded[i], axis=1), kind="stable")
            recurs[channel, i, others[nearest[: max(1, int(p_ref * len(others) + 0.5))]]] = True
    return [((a & b).sum(axis=1) / a.sum(axis=1)).mean() for a, b in combinations(recurs, 2)]
