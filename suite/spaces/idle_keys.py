"""The keys of a user's space that have no effect, or less than they seem to have."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from suite.common.prose import series
from suite.pipeline.spec import STAGES
from suite.spaces.space import Space

_DECIDE_WHAT_IS_SEEN = ("preprocess", "features", "channels")


def _on_stage(stage: str, raw: Mapping[str, Any], space: Space, base: Path | None) -> str | None:
    """Say why a stage at the top of a space does not hold for all of its pipelines, and what to do."""
    members = raw.get("ensemble") or []
    if members and all(stage in member for member in members):
        return f"'{stage}' has no effect, since each pipeline of the ensemble has its own. Write it in those."
    with_own = [branch.name for branch in space.branches if stage in branch.own_stages]
    reaches_none = bool(with_own) and len(with_own) == len(space.branches)
    if not base:
        return f"'{stage}' has no effect, since each branch has its own. Write it in those." if reaches_none else None
    name = raw["extends"]
    cure = f"To change it throughout, copy {base} and edit the copy, in place of 'extends'."
    if reaches_none:
        return f"'{stage}' has no effect, since each branch of '{name}' has its own. {cure}"
    reaches_own_lines = any(stage not in line for line in raw.get("portfolio") or [])
    if space.settings.further_trials == 0 and not reaches_own_lines:
        return f"'{stage}' has no effect, since '{name}' tries only its portfolio, which keeps its own. {cure}"
    if stage in _DECIDE_WHAT_IS_SEEN and space.portfolio:
        others = f" and its branches {series(with_own)}" if with_own else ""
        return f"'{stage}' does not hold for the portfolio of '{name}'{others}, whose pipelines keep theirs. {cure}"
    return None


def idle_keys(raw: Mapping[str, Any], space: Space, base: Path | None) -> Iterator[str]:
    """Yield the cause and the cure for each such key of `raw`. `base` is the file of the space that it extends."""
    yield from filter(None, (_on_stage(stage, raw, space, base) for stage in STAGES if stage in raw))
    combine = space.settings.combine
    no_search = "the space has no choices. Give a stage alternatives with 'one_of', or remove the key."
    is_uncalibrated = raw.get("calibrate") is False
    idle = [
        *((key, space.is_fixed, no_search) for key in ("trials", "further_trials", "keep_best")),
        ("keep_best", combine == "prior", "'combine: prior' weighs every trial. Remove one of the two."),
        ("calibrate", is_uncalibrated and space.calibrated, "a search or a blend is always calibrated. Remove it."),
        ("blend", not space.calibrated, "nothing is weighed or calibrated. Add 'combine: families', or remove it."),
    ]
    for key, has_no_effect, reason in idle:
        if key in raw and has_no_effect and not str(raw.get("name")).endswith("-winner"):  # That spells out every key.
            yield f"'{key}' has no effect, since {reason}"
    has_prior = any(line.get("prior") for line in raw.get("portfolio") or [])
    if has_prior and combine != "prior":
        yield "'prior' has no effect in the portfolio without 'combine: prior'. Add that, or remove the key."
