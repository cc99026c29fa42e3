"""A pipeline as plain data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from suite import registry
from suite.common.files import digest

# A stage's key in YAML, and the kind of component in it, in the order in which they run.
STAGES = {
    "preprocess": "preprocessor",
    "features": "feature",
    "channels": "channel_selector",
    "pooling": "pooling",
    "scale": "scaler",
    "select": "selector",
    "classifier": "classifier",
}
# An outline leaves these out, since nearly every pipeline has them.
_USUAL = {"resample", "notch", "bandpass", "epochs", "reject_worst", "join_epochs", "standard", "unit_length"}


@dataclass(frozen=True)
class Step:
    """A component with a value for every parameter."""

    kind: str
    name: str
    params: dict[str, Any]

    @classmethod
    def of(cls, kind: str, name: str, /, **params: Any) -> Step:
        """Return a step with these parameters, which are checked, and with the defaults of the others."""
        component = registry.get(kind, name)
        checked = {key: component.validate(key, value) for key, value in params.items()}
        return cls(kind, name, component.defaults | checked)

    @property
    def component(self) -> registry.Component:
        return registry.get(self.kind, self.name)

    @cached_property
    def key(self) -> str:
        """A digest of the step and of its component's version, by which its results are cached."""
        return digest(self.kind, self.name, self.params, self.component.version_with(self.params))

    def __str__(self) -> str:
        defaults = self.component.all_defaults
        changed = [
            f"{key}={registry.show(value)}" for key, value in self.params.items() if value != defaults.get(key, ...)
        ]
        return f"{self.name}({', '.join(changed)})" if changed else self.name


Steps = tuple[Step, ...]
Wanted = tuple[Steps, Steps]  # a preprocessing, and the features to take after it


@dataclass(frozen=True)
class Pipeline:
    """The steps from a recording to a score, by stage."""

    preprocess: Steps = ()
    features: Steps = ()
    channels: Steps = ()
    pooling: Steps = ()
    scale: Steps = ()
    select: Steps = ()
    classifier: Steps = ()

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Pipeline:
        """Rebuild a pipeline from what `dataclasses.asdict` made of it."""
        return cls(**{stage: tuple(Step(**step) for step in steps) for stage, steps in data.items()})

    def stages(self) -> Iterator[tuple[str, Steps]]:
        """Yield each stage's name and its steps, in the order in which they run."""
        return ((stage, getattr(self, stage)) for stage in STAGES)

    @cached_property
    def key(self) -> str:
        return digest([step.key for _, steps in self.stages() for step in steps])

    @property
    def feature_set(self) -> str:
        """The names of the pipeline's features, without their parameters."""
        return " + ".join(dict.fromkeys(step.name for step in self.features))

    @property
    def extracted(self) -> Steps:
        """Every feature that fitting needs, including those that a channel selector is fitted on."""
        return self.features + tuple(map(guide_of, self.channels))

    def to_dict(self) -> dict[str, Any]:
        """Return the pipeline in the format of a search space."""
        return {
            stage: [{step.name: step.params} if step.params else step.name for step in steps]
            for stage, steps in self.stages()
        }

    @property
    def outline(self) -> str:
        """A short line that names the features, the selectors, the classifier and any unusual step."""
        statistics = [name for step in self.pooling for name in step.params.get("statistics", ()) if name != "mean"]
        events = [str(name) for step in self.preprocess for name in step.params.get("events") or ()]
        features = self.feature_set + (f" after '{', '.join(events)}'" if events else "")
        features += f", {' and '.join(statistics)} over epochs" if statistics else ""
        features += "".join(f", {step.name}" for step in self.preprocess + self.scale if step.name not in _USUAL)
        selectors = " + ".join(map(str, self.channels + self.select)) or "no selector"
        return " > ".join([features, selectors, *map(str, self.classifier)])

    def names(self) -> dict[str, str]:
        """Return the names of each stage's components."""
        return {stage: "+".join(step.name for step in steps) or "none" for stage, steps in self.stages()}

    def flat(self) -> dict[str, str]:
        """Return one key for each stage and each parameter, for MLflow's filters and plots."""
        flat = self.names()
        names: list[str] = []
        for step in (step for _, steps in self.stages() for step in steps):
            prefix = f"{step.name}_{names.count(step.name) + 1}" if step.name in names else step.name
            names.append(step.name)
            flat |= {f"{prefix}.{key}": registry.show(value) for key, value in step.params.items()}
        return flat

    def __str__(self) -> str:
        joint = {"features": " + "}
        return " > ".join(joint.get(stage, " > ").join(map(str, steps)) for stage, steps in self.stages() if steps)


def chain(preprocess: Steps, feature: Step) -> Steps:
    """Return the steps from a recording to a feature's table. A raw feature skips the preprocessing."""
    return (feature,) if feature.component.raw else (*preprocess, feature)


def guide_of(selector: Step) -> Step:
    """Return the feature that a channel selector is fitted on."""
    guide = selector.component.guide
    name, params = guide(**selector.params) if guide else ("band_power", {})
    return Step.of("feature", name, **params)
