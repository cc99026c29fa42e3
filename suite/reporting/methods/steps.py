"""The steps of a run's pipelines in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

from suite import registry
from suite.common.prose import Context
from suite.pipeline.description import Description, alternatives, description_key, description_of, plain_description
from suite.preprocessing.filters import USUAL_RATE
from suite.reporting.methods.citations import Citations
from suite.spaces.grammar import Tree, Use
from suite.tracking.stored_run import StoredRun

# Since the first release, such steps have changed in how they weigh people and groups. Their first sentences say
# nothing of that, and so hold for every release.
_FITTED_KINDS = ("scaler", "selector", "classifier")


@cache
def _builtins() -> dict[tuple[str, str], registry.Component]:
    return {(each.kind, each.name): each for each in registry.components() if each.is_builtin}


def builtin(use: Use) -> registry.Component | None:
    """Return a step's component if it is built in. A plug-in may be missing, or may have changed since the run."""
    return _builtins().get((use.kind, use.name))


def sees_signal(tree: Tree) -> bool:
    """Say whether some feature of a pipeline is taken from the preprocessed recording."""
    return not all((component := builtin(use)) and component.raw for use in tree["features"].uses())


def has_epochs(tree: Tree, is_continuous: bool) -> bool:
    """Say whether a recording, which is continuous or may be stored as epochs, may reach the features as several."""
    steps = list(tree["preprocess"].uses())
    cutting = [use.name for use in steps if use.name in ("epochs", "join_epochs") or not builtin(use)]
    if not cutting:
        return not is_continuous
    return not (tree["preprocess"].is_fixed and cutting[-1] == "join_epochs")


def _distinct_names(columns: list[str]) -> tuple[str, ...]:
    """Return the names of a manifest's columns, given those of their indicators, such as "site=a"."""
    return tuple(dict.fromkeys(name.split("=")[0] for name in columns))


@dataclass(frozen=True)
class Narrator:
    """The source of the words for one run's steps, which cites their sources as it goes."""

    run: StoredRun
    cite: Citations

    @cached_property
    def _of_cohort(self) -> Context:
        cohort = self.run.design.get("cohort", {})
        circumstances = cohort.get("circumstances", [])
        return Context(
            predicts_number=bool(self.run.target),
            mains=self.run.cohort.mains,
            lowest_rate=self.run.cohort.rate,
            row="row" if self.run.cohort.is_table else "epoch",
            covariates=_distinct_names([name for name in self.run.cohort.covariates if name not in circumstances]),
            circumstances=_distinct_names(circumstances),
            predictors=tuple(cohort.get("predictors", ())),
        )

    def _context(self, tree: Tree) -> Context:
        context = self._of_cohort
        if self.run.cohort.is_table:
            return context
        rates = [use.params.get("rate") for use in tree["preprocess"].uses() if use.name == "resample"]
        lowest_rate = min([context.lowest_rate, *(rate for rate in rates if isinstance(rate, int | float))])
        return replace(
            context, lowest_rate=lowest_rate, row="epoch" if has_epochs(tree, self.run.is_continuous) else "recording"
        )

    def _is_idle(self, use: Use, tree: Tree) -> bool:
        """Say whether a step resamples to the rate that the recordings have throughout, and so does nothing."""
        rates = [step.params.get("rate", USUAL_RATE) for step in tree["preprocess"].uses() if step.name == "resample"]
        return use.name == "resample" and all(rate == self.run.cohort.rate for rate in rates)

    def describe(self, use: Use, tree: Tree) -> Iterator[Description]:
        """Yield the description of a step of `tree`, or one for each alternative if its parameters leave a choice."""
        if self._is_idle(use, tree):
            return
        for params in alternatives(use.params):
            if component := builtin(use):
                description = description_of(component, params, self._context(tree))
                is_uncertain = not self.run.design and use.kind in _FITTED_KINDS
                yield replace(description, sentences=description.sentences[:1]) if is_uncertain else description
            elif stored := self.run.design.get("plugins", {}).get(description_key(use.kind, use.name, params)):
                yield Description.from_data(stored)
            else:
                yield plain_description(use.kind, use.name, params)

    def stage(self, tree: Tree, stage: str) -> list[Description]:
        """Return the descriptions of all the steps that a stage of `tree` has or may have."""
        return [description for use in tree[stage].uses() for description in self.describe(use, tree)]

    def sentences(self, description: Description) -> list[str]:
        """Return a step's sentences, of which the first cites its sources."""
        first, *others = description.sentences
        return [f"{first[:-1]}{self.cite(*description.sources)}{first[-1]}", *others]
