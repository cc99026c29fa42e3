"""Search spaces. A fixed pipeline is a space with no choices, and an ensemble is several of those."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat, PositiveInt

from suite import registry
from suite.common.errors import UserError
from suite.common.files import digest
from suite.datasets.dataset import Dataset
from suite.features import predictors
from suite.pipeline.spec import STAGES, Pipeline, Step, Steps, Wanted
from suite.spaces.blending import Blending
from suite.spaces.branches import Branch
from suite.spaces.feature_tables import tree_for_table
from suite.spaces.grammar import Chain, FirstChoice, Node, Tree, Use, choose, every_choice, has_few_choices
from suite.spaces.paper import Paper
from suite.spaces.parsing import parse
from suite.spaces.short_epochs import fitted_branches

log = logging.getLogger("suite")

FORMAT = 1
MOST_REPEATS = 50
TRIAL_SECONDS = 900
STEP_COUNTS = {"features": (1, 99), "channels": (0, 1), "pooling": (1, 1), "classifier": (1, 1)}
# A correction changed the results of pipelines that use both of these, so their earlier studies are not resumed.
_CORRECTED = {"kernel_ridge", "average_scores"}
_NO_BRANCH = Branch("", ())
_PREDICTORS_ALONE = {
    "features": predictors.NAME,
    "pooling": "summarize",
    "scale": "standard",
    "classifier": {"logistic_regression": {"C": 1}},
}


class Settings(BaseModel):
    """The keys of a space that are not stages."""

    model_config = ConfigDict(strict=True, frozen=True)

    format: PositiveInt = FORMAT
    name: str
    description: str = ""
    trials: PositiveInt = 30
    repeats: Annotated[int, Field(ge=1, le=MOST_REPEATS)] = 1
    trial_seconds: PositiveFloat = TRIAL_SECONDS
    keep_best: PositiveInt = 1
    combine: Literal["best", "families", "prior"] = "best"
    blend: Blending = Blending()
    inner_folds: Literal["own", "shared"] = "own"
    further_trials: NonNegativeInt | None = None  # after the portfolio, in place of `trials`
    calibrate: bool | None = None
    in_order: bool | None = None  # whether to test for batches; by default, unless it has a network
    chosen_on: str | None = None  # of a winner, the fingerprint of the dataset on which it was chosen
    chosen_from: str = ""  # the short fingerprints of that dataset's recordings
    paper: Paper | None = None


class PortfolioLine(NamedTuple):
    """One line of a portfolio, which stands for every combination of its alternatives."""

    branch: str
    stages: Tree
    is_prior: bool

    def to_yaml(self) -> dict[str, Any]:
        marks = {"branch": self.branch, "prior": self.is_prior}
        return {key: value for key, value in marks.items() if value} | _to_yaml(self.stages)


class Preset(NamedTuple):
    """A pipeline of the portfolio. `params` are Optuna's parameters for it, or None if TPE could not draw it."""

    pipeline: Pipeline
    params: dict[str, Any] | None
    is_prior: bool


@dataclass(frozen=True)
class Space:
    """The pipelines that a search may try.

    A plain space has one tree of stages. An ensemble has one for each member, and a space with branches one for each
    branch.
    """

    settings: Settings
    trees: tuple[Tree, ...]
    first_trials: tuple[Tree, ...] = ()  # They have no choices, and what they leave out is sampled.
    branches: tuple[Branch, ...] = ()
    portfolio: tuple[PortfolioLine, ...] = ()
    unfit: frozenset[str] = frozenset()  # the keys of the portfolio's pipelines that do not suit the cohort
    adds_predictors: bool = False  # Each pipeline gets the cohort's predictors beside its own features.
    for_short_epochs: Space | None = None  # It takes this space's place on such epochs, and on evoked responses.

    @property
    def is_fixed(self) -> bool:
        """Whether it is one pipeline or ensemble, with nothing to search."""
        has_no_choice = all(node.is_fixed for tree in self.trees for node in tree.values())
        return has_no_choice and not (self.branches or self.portfolio)

    @property
    def calibrated(self) -> bool:
        """Whether its winner's scores are calibrated on inner folds."""
        return not self.is_fixed or bool(self.settings.calibrate) or self.settings.combine != "best"

    @property
    def trials(self) -> int:
        """The number of trials that a search has unless the user gives another."""
        further = self.settings.further_trials
        return self.settings.trials if further is None else max(1, len(self.presets) + further)

    @property
    def key(self) -> str:
        """A fingerprint of all that decides a study's trials, which leaves out the budget and the description."""
        content = self.to_dict()
        for key in ("description", "trials", "further_trials", "repeats", "trial_seconds", "paper", "in_order"):
            content.pop(key, None)
        if {use.name for use in self.uses} >= _CORRECTED:
            content["corrected"] = True
        return digest(content, [registry.get(use.kind, use.name).version_with(use.params) for use in self.uses])

    @property
    def uses(self) -> list[Use]:
        """Every component that the space or its portfolio names."""
        trees = [*self.trees, *(line.stages for line in self.portfolio)]
        return [use for tree in trees for node in tree.values() for use in node.uses()]

    @property
    def has_network(self) -> bool:
        return any(registry.get(use.kind, use.name).extra == "deep" for use in self.uses)

    @property
    def sees_details(self) -> bool:
        """Whether its scores depend on more than the samples: on events, or on how the recordings were made."""
        follows_events = any(branch.follows_events for branch in self.branches)
        return follows_events or any(u.params.get("events") or registry.get(u.kind, u.name).raw for u in self.uses)

    def was_chosen_on(self, dataset: Dataset) -> bool:
        """Say whether it is the winner of a search that saw any of this dataset's recordings."""
        shared = set(self.settings.chosen_from.split()) & set(dataset.recording_marks)
        return bool(shared) or self.settings.chosen_on == dataset.fingerprint

    @property
    def _by_branch(self) -> dict[str, tuple[Branch, Tree]]:
        branches = self.branches or (_NO_BRANCH,)
        return {branch.name: (branch, tree) for branch, tree in zip(branches, self.trees, strict=False)}

    def sample(self, trial: Any) -> Pipeline:
        """Draw a pipeline with an Optuna trial."""
        branch, tree = self._by_branch[choose(trial, "branch", self._by_branch)]
        variant = choose(trial, f"{branch.name}:event", branch.variants)
        stages = {stage: node.sample(trial, branch.path(stage)) for stage, node in tree.items()}
        return self._completed(branch.varied(Pipeline(**stages), variant))

    def _completed(self, pipeline: Pipeline) -> Pipeline:
        return with_predictors(pipeline) if self.adds_predictors else pipeline

    def _with_predictors(self) -> Space:
        """Return the space with the predictors added to each pipeline.

        A portfolio also gets a pipeline of the predictors alone, since thousands of other columns would drown them.
        """
        portfolio = self.portfolio
        if portfolio:
            stages = {stage: parse(kind, _PREDICTORS_ALONE.get(stage), stage) for stage, kind in STAGES.items()}
            alone = PortfolioLine(portfolio[0].branch, stages, any(line.is_prior for line in portfolio))
            portfolio = (portfolio[0], alone, *portfolio[1:])
        return replace(self, portfolio=portfolio, adds_predictors=True)

    def members(self) -> list[Pipeline]:
        """Return the pipelines of a fixed space."""
        stages = [{stage: node.sample(None, stage) for stage, node in tree.items()} for tree in self.trees]
        return [self._completed(Pipeline(**own)) for own in stages]

    def _presets_of(self, line: PortfolioLine) -> Iterator[Preset]:
        """Yield the pipelines that one line of the portfolio stands for."""
        branch, tree = self._by_branch[line.branch]
        options = [
            every_choice(line.stages[stage]) if stage in line.stages else [tree[stage].sample(FirstChoice(), stage)]
            for stage in STAGES
        ]
        for steps in product(*options):
            found = [_located(tree[stage], own, branch.path(stage)) for stage, own in zip(STAGES, steps, strict=True)]
            for variant in branch.variants:
                params = {"branch": branch.name, f"{branch.name}:event": variant}
                params |= {key: value for own in found for key, value in (own or {}).items()}
                pipeline = self._completed(branch.varied(Pipeline(*steps), variant))
                yield Preset(pipeline, None if None in found else params, line.is_prior)

    def spelled_out(self) -> list[dict[str, Any]]:
        """Return the portfolio's lines with every stage, so that they mean the same in a space with other stages."""
        lines = []
        for line in self.portfolio:
            tree = self._by_branch[line.branch][1]
            first = Pipeline(**{stage: node.sample(FirstChoice(), stage) for stage, node in tree.items()})
            lines.append(first.to_dict() | line.to_yaml())
        return lines

    @cached_property
    def presets(self) -> list[Preset]:
        """The portfolio's pipelines in order, without repeats and without those that do not suit the dataset."""
        found: dict[str, Preset] = {}
        for line in self.portfolio:
            for preset in self._presets_of(line):
                found.setdefault(preset.pipeline.key, preset)
        return [preset for key, preset in found.items() if key not in self.unfit]

    def branch_features(self) -> list[Wanted]:
        """Return every preprocessing and feature that TPE may draw from a branch, if they are few enough to list."""
        wanted = []
        for branch, tree in zip(self.branches, self.trees, strict=False):
            if has_few_choices(Chain((tree["preprocess"], tree["features"]))):
                choices = product(every_choice(tree["preprocess"]), every_choice(tree["features"]), branch.variants)
                pipelines = [branch.varied(Pipeline(steps, features), variant) for steps, features, variant in choices]
                wanted += [(pipeline.preprocess, pipeline.features) for pipeline in pipelines]
        return wanted

    def locate(self, wanted: Tree) -> dict[str, Any] | None:
        """Return Optuna's parameters for one of `first_trials`, or None if the space does not hold that pipeline."""
        params: dict[str, Any] = {}
        for stage, node in wanted.items():
            if (found := _located(self.trees[0][stage], node.sample(None, stage), stage)) is None:
                return None
            params |= found
        return params

    def for_table(self, dataset: Dataset) -> Space:
        """Return this space with the table's columns in place of its own preprocessing and features."""
        if self.settings.paper:
            raise UserError(f"'{self.settings.name}' needs recordings, and {dataset.name} is a table of features.")
        return replace(
            self,
            trees=tuple(tree_for_table(tree, dataset) for tree in self.trees),
            first_trials=tuple(tree_for_table(tree, dataset) for tree in self.first_trials),
            portfolio=tuple(line._replace(stages=tree_for_table(line.stages, dataset)) for line in self.portfolio),
        )

    def for_dataset(self, dataset: Dataset) -> Space:
        """Return this space without the alternatives that do not suit the dataset. A search gains its predictors."""
        short = None if dataset.is_table else self.for_short_epochs
        if short and (branches := fitted_branches(short.branches, dataset)):
            log.info("%s holds short epochs or averages, so their evoked responses are searched.", dataset.name)
            return short._with_branches(short.trees, branches)._restricted_to(dataset)
        return (self.for_table(dataset) if dataset.is_table else self)._restricted_to(dataset)

    def _with_branches(self, trees: Sequence[Tree | None], branches: Sequence[Branch | None]) -> Space:
        """Return the space with these trees and branches. It loses those that are None, and their presets."""
        kept = replace(
            self,
            trees=tuple(tree for tree, branch in zip(trees, branches or trees, strict=True) if tree and branch),
            branches=tuple(branch for branch in branches if branch),
        )
        return replace(kept, portfolio=tuple(line for line in self.portfolio if line.branch in kept._by_branch))

    def _restricted_to(self, dataset: Dataset) -> Space:
        reasons: dict[str, str] = {}

        def unfit(use: Use | Step) -> bool:
            component = registry.get(use.kind, use.name)
            if dataset.target and not component.suits_numbers:
                reasons[use.name] = f"{dataset.target} is a number, and there are no groups."
                return True
            if use.name == predictors.NAME and not dataset.predictors:
                reasons[use.name] = "its card lists no 'predictors'."
                return True
            check = component.unfit
            if reason := check and check(dataset.setup, **use.params):
                reasons[use.name] = reason
            return bool(reason)

        def restrict(tree: Tree) -> Tree | None:
            kept = {stage: _without(stage, node, unfit, not self.is_fixed) for stage, node in tree.items()}
            return None if None in kept.values() else {stage: node for stage, node in kept.items() if node}

        trees = [restrict(tree) for tree in self.trees]
        if not any(trees) or not (self.branches or all(trees)):
            name, reason = reasons.popitem()
            raise UserError(f"'{self.settings.name}' needs {name}, which does not suit {dataset.name}: {reason}")
        branches = [
            branch.for_dataset(tree, dataset) if tree else None
            for branch, tree in zip(self.branches, trees, strict=False)
        ]
        if self.branches and not any(branches):
            raise UserError(
                f"No branch of '{self.settings.name}' suits {dataset.name}: each needs events that nearly "
                "everybody has, or fewer channels. Add a branch without 'each_event' and 'most_channels'."
            )
        suited = self._with_branches(trees, branches)
        if dataset.predictors and not (self.is_fixed or self.adds_predictors):
            suited = suited._with_predictors()
        pipelines = [preset.pipeline for preset in suited.presets]
        left_out = {own.key for own in pipelines for _, steps in own.stages() for step in steps if unfit(step)}
        for reason in dict.fromkeys(reasons.values()):
            names = ", ".join(name for name in reasons if reasons[name] == reason)
            verb = "are" if "," in names else "is"
            log.warning("%s %s left out of the search on %s: %s", names, verb, dataset.name, reason)
        return replace(suited, unfit=self.unfit | left_out)

    def to_dict(self) -> dict[str, Any]:
        """Return the space as the plain data that its file would hold."""
        trees = list(map(_to_yaml, self.trees))
        content = {"format": FORMAT} | self.settings.model_dump(mode="json", exclude_defaults=True)
        if self.branches:
            listed = {}
            for branch, tree in zip(self.branches, trees, strict=True):
                content |= {stage: node for stage, node in tree.items() if stage not in branch.own_stages}
                own = {stage: tree[stage] for stage in branch.own_stages}
                listed[branch.name] = branch.settings.model_dump(exclude_defaults=True) | own
            content["branches"] = listed
        else:
            content |= trees[0] if len(trees) == 1 else {"ensemble": trees}
        lists = {
            "first_trials": list(map(_to_yaml, self.first_trials)),
            "portfolio": [line.to_yaml() for line in self.portfolio],
        }
        return content | {key: items for key, items in lists.items() if items}


def with_predictors(pipeline: Pipeline) -> Pipeline:
    """Return the pipeline with the card's predictors among its features.

    A network takes images or signals, and so has no place for them.
    """
    has_them = any(feature.name == predictors.NAME for feature in pipeline.features)
    if has_them or pipeline.classifier[0].component.extra == "deep":
        return pipeline
    return replace(pipeline, features=(*pipeline.features, Step.of("feature", predictors.NAME)))


def _to_yaml(tree: Tree) -> dict[str, Any]:
    return {stage: node.to_yaml() for stage, node in tree.items()}


def _located(node: Node, steps: Steps, path: str) -> dict[str, Any] | None:
    """Return Optuna's parameters with which `node` gives these steps, or None if it cannot."""
    return next((params for params, left in node.match(steps, path) if not left), None)


def _without(stage: str, node: Node, unfit: Callable[[Use], bool], is_searched: bool) -> Node | None:
    """Return a stage without its unfit components, or None if too little is left of it.

    A search can do without one of several features, whereas a fixed pipeline cannot.
    """
    if stage == "features" and isinstance(node, Chain) and is_searched:
        kept: Node | None = Chain(tuple(filter(None, (inner.without(unfit) for inner in node.nodes))))
    else:
        kept = node.without(unfit)
    return None if kept is None or min(kept.lengths()) < STEP_COUNTS.get(stage, (0,))[0] else kept
