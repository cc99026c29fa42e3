"""Whether the groups' recordings were processed alike."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from suite.datasets.checks.agreement import Labelled, kind_of_reference
from suite.datasets.checks.findings import Findings
from suite.recordings.facts import Facts
from suite.recordings.treatment import BETA_HZ, FAST_HZ, ORDERS, SLOW_HZ, butterworth_loss

ALPHA = 0.004  # for each measure, since there are many
FAST_DB, SLOW_DB = 6, 10  # differences in level that are too large to put down to the brain
LEAST_SHARE = 0.001  # of clipped or repeated samples
LOWEST_HZ = 0.05
FINEST_STEP = 1 / 200  # of the usual standard deviation; finer rounding leaves no trace
SAME_WAY = "Use recordings from before that step, or"

Measure = Callable[[Facts], float | None]
Words = Callable[[float], str]
Groups = dict[str, list[list[Facts]]]  # by label, then by person


def _p_of_counts(first: np.ndarray, second: np.ndarray) -> float:
    from scipy.stats import fisher_exact

    return fisher_exact([[own.sum(), (~own).sum()] for own in (first, second)]).pvalue


def _apart(first: np.ndarray, second: np.ndarray, least: float, alpha: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Who stands for each of two groups, if these differ by `least` and by more than chance allows.

    Either the people fall into two kinds, of which one is commoner in one group; or a whole group is shifted.
    """
    values = np.sort(np.concatenate([first, second]))
    for cut in values[:-1][np.diff(values) >= 0.7 * least]:
        above = first > cut, second > cut
        shares = [own.mean() for own in above]
        kinds = above[0] == (shares[0] > shares[1]), above[1] == (shares[1] > shares[0])
        gap = abs(shares[0] - shares[1])
        if gap < 0.2 or abs(np.median(first[kinds[0]]) - np.median(second[kinds[1]])) < least:
            continue
        if _p_of_counts(*above) <= (0.05 if gap >= 0.7 else alpha):  # five people a group can give no smaller p
            return kinds
    middles = np.median(first), np.median(second)
    if abs(middles[0] - middles[1]) >= least:
        from scipy.stats import mannwhitneyu

        is_clean = min(first.max(), second.max()) < max(first.min(), second.min())
        if mannwhitneyu(first, second).pvalue <= (0.015 if is_clean else alpha):
            return np.ones(len(first), bool), np.ones(len(second), bool)
    return None


@dataclass(frozen=True)
class _Side:
    """The people of one group who stand for a difference."""

    name: str
    people: list[list[Facts]]

    def usual(self, measure: Measure) -> float:
        values = _values(self.people, measure)
        return _middle(values[~np.isnan(values)].tolist())


def _middle(values: list[float]) -> float:
    return sorted(values)[len(values) // 2] if values else np.nan


def _values(people: list[list[Facts]], measure: Measure) -> np.ndarray:
    """One for each person, which is NaN if it is unknown."""
    return np.array([_middle([value for facts in own if (value := measure(facts)) is not None]) for own in people])


def _sides(groups: Groups, measure: Measure, least: float) -> list[_Side]:
    """The first two groups that differ in `measure`. Empty if none do."""
    values = {label: _values(people, measure) for label, people in sorted(groups.items())}
    known = {label: np.flatnonzero(~np.isnan(own)) for label, own in values.items()}
    pairs = list(combinations([label for label in values if len(known[label]) >= 3], 2))
    for pair in pairs:
        first, second = (values[label][known[label]] for label in pair)
        if kinds := _apart(first, second, least, ALPHA / len(pairs)):
            sides = []
            for label, kind in zip(pair, kinds, strict=True):
                people, count = [groups[label][number] for number in known[label][kind]], len(groups[label])
                sides.append(_Side(label if len(people) == count else f"{label} ({len(people)} of {count})", people))
            return sides
    return []


def _said(sides: list[_Side], values: Iterable[float], words: Words) -> str:
    return ", against ".join(f"{words(value)} in {side.name}" for side, value in zip(sides, values, strict=True))


def _ratio(groups: Groups, measure: Measure, times: float, words: Words, limits: tuple[float, float]) -> str:
    """Describe two groups that are so many `times` apart, if any are. Beyond the `limits` all values count as one."""

    def logarithm(facts: Facts) -> float | None:
        value = measure(facts)
        return None if value is None else float(np.log(min(max(value, limits[0]), limits[1])))

    sides = _sides(groups, logarithm, np.log(times))
    return _said(sides, (side.usual(measure) for side in sides), words)


def _stated(hz: float) -> str:
    return f"{hz:g} Hz" if 0 < hz < np.inf else "none"


def _measured(hz: float) -> str:
    if not 0 < hz < np.inf:
        return "none to be seen"
    return f"about {5 * round(hz / 5) if hz > 10 else float(f'{hz:.1g}'):g} Hz"


def _share(share: float) -> str:
    return f"{100 * share:.2g}%" if share >= LEAST_SHARE else "none"


def _clipping(groups: Groups) -> str:
    return _ratio(groups, lambda f: f.treatment.clipped, 4, _share, (LEAST_SHARE, 1))


def _repeats(groups: Groups) -> str:
    return _ratio(groups, lambda f: f.treatment.repeated, 4, _share, (LEAST_SHARE, 1))


def _level(hz: float) -> Measure:
    return lambda facts: facts.treatment.levels.get(hz)


def _gap(sides: list[_Side], hz: float) -> float:
    return sides[0].usual(_level(hz)) - sides[1].usual(_level(hz))


def _by_level(groups: Groups, frequencies: list[float], least: float) -> tuple[list[_Side], str]:
    """Where the groups' spectra lie furthest apart. This shows a filter that is too gentle to see in one recording."""
    found = {hz: sides for hz in frequencies if (sides := _sides(groups, _level(hz), least))}
    if not found:
        return [], ""
    hz = max(found, key=lambda hz: abs(_gap(found[hz], hz)))
    levels = _said(found[hz], (side.usual(_level(hz)) for side in found[hz]), "{:.0f} dB".format)
    return found[hz], f"the relative power at {hz:g} Hz is {levels}"


def _own_edge(facts: Facts) -> float:
    edge = facts.treatment.low_pass
    return edge if edge and edge < 0.45 * facts.rate else np.inf


def _edges(sides: list[_Side], frequencies: list[float], rate: float) -> str:
    """Name the two filters whose ratio is that of the groups' spectra, in which the EEG's own shape cancels."""
    gaps = np.array([_gap(sides, hz) for hz in frequencies])
    hz, gaps = np.array([BETA_HZ, *np.compress(np.isfinite(gaps), frequencies)]), gaps[np.isfinite(gaps)]
    edges, fits = np.append(np.geomspace(10, min(0.45 * rate, 200), 80), 0.4999 * rate), []
    for order in (1, *ORDERS):
        losses = butterworth_loss(hz, edges, order, rate)
        losses = losses[:, 1:] - losses[:, :1]
        errors = np.abs(losses[None] - losses[:, None] - gaps).mean(axis=-1)
        fits.append((errors.min(), edges[list(np.unravel_index(errors.argmin(), errors.shape))]))
    error, found = min(fits, key=lambda fit: fit[0])
    if len(gaps) < 5 or error > min(1.5, 0.04 * np.abs(gaps).max()):
        return ""
    upper = found.argmax()  # The other group's noise floor can pass for this edge, so its own recordings must show one.
    if found[upper] >= edges[-2] or sides[upper].usual(_own_edge) == np.inf:
        found[upper] = np.inf
    return _said(sides, found, _measured)


def _low_pass(groups: Groups, frequencies: list[float], rate: float) -> str:
    limits = (1, rate / 2)  # what lies above is lost to every study
    if stated := _ratio(groups, lambda f: f.treatment.stated_low_pass, 1.1, _stated, limits):
        return f"differ, as the files state: {stated}"
    sides, levels = _by_level(groups, frequencies, FAST_DB)
    if not sides:
        return ""
    # A filter takes off more and more, and over a wide range. A rhythm of the brain does neither.
    gaps = np.abs([_gap(sides, hz) for hz in frequencies])
    is_like_filter = (gaps >= gaps[0] + FAST_DB / 4).sum() >= 2
    edges = _edges(sides, frequencies, rate) if is_like_filter else ""
    edges = edges or _ratio(groups, _own_edge, 1.15, _measured, limits)
    if edges:
        return f"differ, by their spectra: {edges}"
    if not is_like_filter or _clipping(groups) or _repeats(groups):  # those two add high frequencies
        return ""
    return f"seem to differ, unless it is noise or muscle: {levels}"


def _high_pass(groups: Groups, frequencies: list[float]) -> str:
    if stated := _ratio(groups, lambda f: f.treatment.stated_high_pass, 1.5, _stated, (LOWEST_HZ, np.inf)):
        return f"differ, as the files state: {stated}"
    if edges := _ratio(groups, lambda f: f.treatment.high_pass or 0, 1.9, _measured, (0.25, np.inf)):
        return f"differ, by their spectra: {edges}"
    levels = _by_level(groups, frequencies, SLOW_DB)[1]
    return levels and f"seem to differ, unless it is drift or slow waves: {levels}"


def _filters(groups: Groups, files: Sequence[Labelled]) -> Iterator[str]:
    rate = min(file.recording.facts.rate for file in files)
    cure = f"{SAME_WAY} keep to the frequencies that every filter leaves untouched."
    if found := _low_pass(groups, [hz for hz in FAST_HZ if hz < 0.45 * rate], rate):
        yield f"The groups' low-pass filters {found}. {cure}"
    if found := _high_pass(groups, list(SLOW_HZ)):
        yield f"The groups' high-pass filters {found}. {cure}"
    if found := _ratio(
        groups, lambda f: f.treatment.notch, 2.5, lambda db: f"{db:.0f} dB deep" if db else "none", (2, 8)
    ):
        yield f"The groups' notch filters at the mains frequency differ: {found}. {cure}"


def _components_lost(facts: Facts) -> float:
    """An average reference costs one, and has a check and a cure of its own."""
    return max(0, facts.treatment.channels - facts.treatment.rank - (kind_of_reference(facts.reference) == "average"))


def _samples(groups: Groups, files: Sequence[Labelled]) -> Iterator[str]:
    if sides := _sides(groups, _components_lost, 1):
        found = _said(sides, (side.usual(lambda f: f.treatment.rank) for side in sides), "{:.0f}".format)
        yield (
            f"The rank of the channels differs between the groups: {found}. Removing ICA components or interpolating "
            f"channels lowers it. {SAME_WAY} clean all groups in the same way."
        )
    if found := _clipping(groups):
        yield (
            f"The share of clipped samples differs between the groups: {found}. Export the recordings again with a "
            "wider range, or mark the clipped stretches as BAD."
        )
    if found := _repeats(groups):
        yield (
            f"The share of repeated samples differs between the groups: {found}. Lost samples are often filled in "
            f"that way. {SAME_WAY} mark those stretches as BAD."
        )
    finest = max(1e-300, FINEST_STEP * float(np.median([file.recording.facts.treatment.size for file in files])))
    if found := _ratio(
        groups,
        lambda f: f.treatment.step,
        3,
        lambda step: f"steps of {step:.2g}" if step else "fine steps",
        (finest, np.inf),
    ):
        yield f"The groups' samples were rounded differently: {found}. Export them all at the same resolution."


def check_treatment(files: Sequence[Labelled], findings: Findings) -> None:
    files = [file for file in files if file.label]
    people: dict[str, dict[str, list[Facts]]] = {}
    for file in files:
        people.setdefault(file.label, {}).setdefault(file.person, []).append(file.recording.facts)
    groups = {label: list(own.values()) for label, own in people.items()}
    if len(groups) > 1:
        for message in (*_filters(groups, files), *_samples(groups, files)):
            findings.add("treatment", "", message, blocking=False)
