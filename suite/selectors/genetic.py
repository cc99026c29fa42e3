"""Selection by a genetic algorithm, on DEAP's operators."""

import random
from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt
from sklearn.utils import check_random_state

from suite.common.bands import Band
from suite.common.prose import counted, in_bands
from suite.evaluation.columns import standardized
from suite.features.table import Column
from suite.registry import Choice, Range, register
from suite.selectors.base import (
    Selector,
    Supervised,
    candidates_prose,
    mask_of,
    relevance,
    shortlist,
)
from suite.selectors.subsets import SUBSET_SCORE_PROSE, SubsetScore

ELITE = 2  # So many of the fittest individuals pass unchanged into the next generation.


class _Individual(list[int]):
    fitness: float


def _operators(generator: random.Random) -> SimpleNamespace:
    """Return copies of DEAP's operators that draw from `generator`.

    The originals draw from the `random` module, which the whole process shares.
    """
    from deap import tools

    names = ("selRandom", "selTournament", "selBest", "cxUniform", "mutUniformInt")
    originals = [getattr(tools, name) for name in names]
    scope = {key: value for f in originals for key, value in f.__globals__.items()} | {"random": generator}
    scope |= {f.__name__: FunctionType(f.__code__, scope, argdefs=f.__defaults__) for f in originals}
    return SimpleNamespace(**{name: scope[name] for name in names})


def evolve(
    fitness: Callable[[frozenset[int]], float], options: int, k: int, population: int, generations: int, seed: Any
) -> tuple[set[int], list[float]]:
    """Return the fittest set of at most `k` numbers below `options`, and each generation's best fitness."""
    generator = random.Random(int(check_random_state(seed).randint(2**31)))
    deap, cached_fitness, k = _operators(generator), cache(fitness), min(k, options)

    def born(genes: list[int]) -> _Individual:
        individual = _Individual(genes)
        individual.fitness = cached_fitness(frozenset(genes))
        return individual

    living, history = [born(generator.sample(range(options), k)) for _ in range(population)], []
    for _ in range(generations):
        children = [list(parent) for parent in deap.selTournament(living, population - ELITE, 3)]
        for pair in zip(children[::2], children[1::2], strict=False):
            deap.cxUniform(*pair, 0.5)
        mutated = [born(*deap.mutUniformInt(child, 0, options - 1, 1 / max(k, 2))) for child in children]
        living = deap.selBest(living, ELITE) + mutated
        history.append(max(individual.fitness for individual in living))
    return set(deap.selBest(living, 1)[0]), history


def _evolution_prose(fitness: str, population: int = 30, generations: int = 30) -> str:
    gap = "the sum of the absolute differences between the groups' means of the standardised features"
    return (
        f"It ran for {counted(generations, 'generation')} of {population} individuals, with tournaments of three, "
        f"uniform crossover, one mutated gene per child on average and the best {ELITE} kept unchanged. Fitness was "
        f"{gap if fitness == 'gap' else SUBSET_SCORE_PROSE}"
    )


@register(
    "selector",
    "genetic",
    "Evolves a set of at most `k` features; `fitness` is their standardised class gap, or a score in folds of people",
    search={"k": Range(3, 30, log=True), "fitness": Choice(["gap", "cv"])},
    title="a genetic algorithm",
    prose=("A genetic algorithm selected up to {k} features", _evolution_prose, candidates_prose),
)
class Genetic(Selector):
    def __init__(
        self,
        k: PositiveInt = 10,
        fitness: Literal["gap", "cv"] = "cv",
        population: Annotated[int, Field(ge=4)] = 30,
        generations: PositiveInt = 30,
        candidates: PositiveInt = 200,
        random_state: Any = None,
    ) -> None:
        self.k = k
        self.fitness = fitness
        self.population = population
        self.generations = generations
        self.candidates = candidates
        self.random_state = random_state

    def _select(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        merit = relevance(X, y)
        listed = shortlist(merit, self.candidates)
        Z = standardized(X[:, listed])
        gaps = np.abs(Z[y > 0].mean(axis=0) - Z[y == 0].mean(axis=0))

        def gap(columns: frozenset[int]) -> float:
            return gaps[sorted(columns)].sum()

        fitness: Any = gap if self.fitness == "gap" else SubsetScore(Z, y, groups, self.random_state, self.families_)
        kept, self.history_ = evolve(fitness, len(listed), self.k, self.population, self.generations, self.random_state)
        return mask_of((listed[j] for j in kept), merit), merit


@register(
    "channel_selector",
    "genetic_channels",
    "Evolves a set of at most `k` channels by their absolute power in `band`; `fitness` is as for `genetic`",
    guide=lambda band, **_: ("band_power", {"bands": [band]}),
    title="genetic channel selection",
    prose=(
        lambda k, band: (
            f"Features were limited to at most {counted(k, 'channel')}, which a genetic algorithm selected by their "
            f"log power (from Welch's spectrum) in {in_bands([band])}"
        ),
        _evolution_prose,
    ),
)
class GeneticChannels(Supervised):
    def __init__(
        self,
        k: PositiveInt = 3,
        band: Band = "beta",
        fitness: Literal["gap", "cv"] = "gap",
        random_state: Any = None,
    ) -> None:
        self.k = k
        self.band = band
        self.fitness = fitness
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None, columns: Sequence[Column] = (), families: Any = None) -> Self:
        X, y, groups = self._checked(X, y, groups)
        selector = Genetic(self.k, self.fitness, random_state=self.random_state).fit(X, y, groups, families)
        kept = selector.get_support(indices=True)
        self.channels_ = sorted(columns[j].channels[0] if columns else str(j) for j in kept)
        return self
