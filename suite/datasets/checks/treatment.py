"""Checks that the groups' recordings were processed alike: filtered, cleaned, clipped and rounded."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from suite.datasets.checks.agreement import Labelled, kind_of_reference
from suite.datasets.findings import Findings
from suite.recordings.facts import Facts
from suite.recordings.treatment import BETA_HZ, FAST_HZ, ORDERS, SLOW_HZ, butterworth_loss

ALPHA = 0.004  # the significance level of each measure, which is low because there are many
FAST_DB, SLOW_DB = 6, 10  # differences in level that are too large to put down to the brain
LEAST_SHARE = 0.001  # A smaller share of clipped or repeated samples counts as none.
LOWEST_HZ = 0.05
FINEST_STEP = 1 / 200  # Rounding that is finer than this share of the usual standard deviation leaves no trace.
SAME_WAY = "Use recordings from before that step, or"

Measure = Callable[[Facts], float | None]
Formatter = Callable[[float], str]
Groups = dict[str, list[list[Facts]]]  # the facts of the recordings, by group and then by person


def _p_of_counts(first: np.ndarray, second: np.ndarray) -> float:
    """Return the p-value of Fisher's exact test that two boolean arrays have the same share of True."""
    from scipy.stats import fisher_exact

    return fisher_exact([[flags.sum(), (~flags).sum()] for flags in (first, second)]).pvalue


def _differing_people(
    first: np.ndarray, second: np.ndarray, least: float, alpha: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return a mask for each group of the people who show a difference between the two groups, or else None.

    The difference must be at least `least`, and larger than chance allows. Either the people fall into two kinds, of
    which one is commoner in one group, or a whole group is shifted.
    """
    values = np.sort(np.concatenate([first, second]))
    for cut in values[:-1][np.diff(values) >= 0.7 * least]:
        above = first > cut, second > cut
        shares = [flags.mean() for flags in above]
        kinds = above[0] == (shares[0] > shares[1]), above[1] == (shares[1] > shares[0])
        gap = abs(shares[0] - shares[1])
        if gap < 0.2 or abs(np.median(first[kinds[0]]) - np.median(second[kinds[1]])) < least:
            continue
        if _p_of_counts(*above) <= (0.05 if gap >= 0.7 else alpha):  # Five people a group can give no smaller p.
            return kinds
    medians = np.median(first), np.median(second)
    if abs(medians[0] - medians[1]) >= least:
        from scipy.stats import mannwhitneyu

        is_separated = min(first.max(), second.max()) < max(first.min(), second.min())
        if mannwhitneyu(first, second).pvalue <= (0.015 if is_separated else alpha):
            return np.ones(len(first), bool), np.ones(len(second), bool)
    return None


@dataclass(frozen=True)
class _Side:
    """The people of one group who show a difference from another group."""

    name: str
    people: list[list[Facts]]

    def usual(self, measure: Measure) -> float:
        """Return the median of a measure over the people for whom it is known."""
        values = _person_values(self.people, measure)
        return _upper_median(values[~np.isnan(values)].tolist())


def _upper_median(values: list[float]) -> float:
    """Return the middle value, or the higher of the two middle values, or NaN if there is none."""
    return sorted(values)[len(values) // 2] if values else np.nan


def _person_values(people: list[list[Facts]], measure: Measure) -> np.ndarray:
    """Return each person's median of a measure over their recordings, which is NaN if it is unknown."""
    return np.array(
        [
            _upper_median([value for facts in recordings if (value := measure(facts)) is not None])
            for recordings in people
        ]
    )


def _differing_sides(groups: Groups, measure: Measure, least: float) -> list[_Side]:
    """Return the sides of the first two groups that differ by `least` in a measure, or an empty list."""
    values = {label: _person_values(people, measure) for label, people in sorted(groups.items())}
    known = {label: np.flatnonzero(~np.isnan(group_values)) for label, group_values in values.items()}
    pairs = list(combinations([label for label in values if len(known[label]) >= 3], 2))
    for pair in pairs:
        first, second = (values[label][known[label]] for label in pair)
        if kinds := _differing_people(first, second, least, ALPHA / len(pairs)):
            sides = []
            for label, kind in zip(pair, kinds, strict=True):
                people, count = [groups[label][number] for number in known[label][kind]], len(groups[label])
                sides.append(_Side(label if len(people) == count else f"{label} ({len(people)} of {count})", people))
            return sides
    return []


def _comparison(sides: list[_Side], values: Iterable[float], formatter: Formatter) -> str:
    """Phrase each side's value for a message, as in '30 Hz in ADHD, against 70 Hz in control'."""
    return ", against ".join(f"{formatter(value)} in {side.name}" for side, value in zip(sides, values, strict=True))


def _ratio_difference(
    groups: Groups, measure: Measure, times: float, formatter: Formatter, limits: tuple[float, float]
) -> str:
    """Describe two groups whose measure differs by a factor of `times`, or return an empty string if none do.

    For the comparison, the values are clipped to `limits`.
    """

    def logarithm(facts: Facts) -> float | None:
        value = measure(facts)
        return None if value is None else float(np.log(min(max(value, limits[0]), limits[1])))

    sides = _differing_sides(groups, logarithm, np.log(times))
    return _comparison(sides, (side.usual(measure) for side in sides), formatter)


def _stated_hz(hz: float) -> str:
    return f"{hz:g} Hz" if 0 < hz < np.inf else "none"


def _measured_hz(hz: float) -> str:
    if not 0 < hz < np.inf:
        return "none to be seen"
    return f"about {5 * round(hz / 5) if hz > 10 else float(f'{hz:.1g}'):g} Hz"


def _percentage(share: float) -> str:
    return f"{100 * share:.2g}%" if share >= LEAST_SHARE else "none"


def _clipping(groups: Groups) -> str:
    """Describe how the groups differ in their share of clipped samples, if they do."""
    return _ratio_difference(groups, lambda f: f.treatment.clipped, 4, _percentage, (LEAST_SHARE, 1))


def _repeats(groups: Groups) -> str:
    """Describe how the groups differ in their share of repeated samples, if they do."""
    return _ratio_difference(groups, lambda f: f.treatment.repeated, 4, _percentage, (LEAST_SHARE, 1))


def _level(hz: float) -> Measure:
    """Return the measure of a recording's relative power at a frequency, in dB."""
    return lambda facts: facts.treatment.levels.get(hz)


def _level_gap(sides: list[_Side], hz: float) -> float:
    """Return by how many dB the first side's power at a frequency exceeds the second side's."""
    return sides[0].usual(_level(hz)) - sides[1].usual(_level(hz))


def _level_difference(groups: Groups, frequencies: list[float], least: float) -> tuple[list[_Side], str]:
    """Find the frequency at which the groups' spectra differ most, and return the sides and a description.

    This shows a filter that is too gentle to see in one recording. Both results are empty if no difference reaches
    `least` dB.
    """
    sides_by_hz = {hz: sides for hz in frequencies if (sides := _differing_sides(groups, _level(hz), least))}
    if not sides_by_hz:
        return [], ""
    hz = max(sides_by_hz, key=lambda hz: abs(_level_gap(sides_by_hz[hz], hz)))
    levels = _comparison(sides_by_hz[hz], (side.usual(_level(hz)) for side in sides_by_hz[hz]), "{:.0f} dB".format)
    return sides_by_hz[hz], f"the relative power at {hz:g} Hz is {levels}"


def _visible_low_pass(facts: Facts) -> float:
    """Return the low-pass edge that a recording's own spectrum shows, or infinity if it shows none."""
    edge = facts.treatment.low_pass
    return edge if edge and edge < 0.45 * facts.rate else np.inf


def _fitted_edges(sides: list[_Side], frequencies: list[float], rate: float) -> str:
    """Describe the two low-pass filters whose ratio fits the ratio of the groups' spectra, if any two do.

    The EEG's own shape cancels in that ratio.
    """
    gaps = np.array([_level_gap(sides, hz) for hz in frequencies])
    hz, gaps = np.array([BETA_HZ, *np.compress(np.isfinite(gaps), frequencies)]), gaps[np.isfinite(gaps)]
    edges, fits = np.append(np.geomspace(10, min(0.45 * rate, 200), 80), 0.4999 * rate), []
    for order in (1, *ORDERS):
        losses = butterworth_loss(hz, edges, order, rate)
        losses = losses[:, 1:] - losses[:, :1]
        errors = np.abs(losses[None] - losses[:, None] - gaps).mean(axis=-1)
        fits.append((errors.min(), edges[list(np.unravel_index(errors.argmin(), errors.shape))]))
    error, best_edges = min(fits, key=lambda fit: fit[0])
    if len(gaps) < 5 or error > min(1.5, 0.04 * np.abs(gaps).max()):
        return ""
    # The other group's noise floor can pass for the higher edge, so the recordings of its own group must show one.
    upper = best_edges.argmax()
    if best_edges[upper] >= edges[-2] or sides[upper].usual(_visible_low_pass) == np.inf:
        best_edges[upper] = np.inf
    return _comparison(sides, best_edges, _measured_hz)


def _low_pass(groups: Groups, frequencies: list[float], rate: float) -> str:
    """Describe how the groups' low-pass filters differ, if they do, as the end of a sentence."""
    limits = (1, rate / 2)  # No study sees the frequencies above half of the lowest rate.
    if stated := _ratio_difference(groups, lambda f: f.treatment.stated_low_pass, 1.1, _stated_hz, limits):
        return f"differ, as the files state: {stated}"
    sides, levels = _level_difference(groups, frequencies, FAST_DB)
    if not sides:
        return ""
    # A filter takes off more and more, and over a wide range. A rhythm of the brain does neither.
    gaps = np.abs([_level_gap(sides, hz) for hz in frequencies])
    is_like_filter = (gaps >= gaps[0] + FAST_DB / 4).sum() >= 2
    edges = _fitted_edges(sides, frequencies, rate) if is_like_filter else ""
    edges = edges or _ratio_difference(groups, _visible_low_pass, 1.15, _measured_hz, limits)
    if edges:
        return f"differ, by their spectra: {edges}"
    if not is_like_filter or _clipping(groups) or _repeats(groups):  # Both add high frequencies.
        return ""
    return f"seem to differ, unless it is noise or muscle: {levels}"


def _high_pass(groups: Groups, frequencies: list[float]) -> str:
    """Describe how the groups' high-pass filters differ, if they do, as the end of a sentence."""
    if stated := _ratio_difference(
        groups, lambda f: f.treatment.stated_high_pass, 1.5, _stated_hz, (LOWEST_HZ, np.inf)
    ):
        return f"differ, as the files state: {stated}"
    if edges := _ratio_difference(groups, lambda f: f.treatment.high_pass or 0, 1.9, _measured_hz, (0.25, np.inf)):
        return f"differ, by their spectra: {edges}"
    levels = _level_difference(groups, frequencies, SLOW_DB)[1]
    return levels and f"seem to differ, unless it is drift or slow waves: {levels}"


def _filter_warnings(groups: Groups, files: Sequence[Labelled]) -> Iterator[str]:
    """Yield a warning for each of the low-pass, high-pass and notch filters that differs between the groups."""
    rate = min(file.recording.facts.rate for file in files)
    cure = f"{SAME_WAY} keep to the frequencies that every filter leaves untouched."
    if difference := _low_pass(groups, [hz for hz in FAST_HZ if hz < 0.45 * rate], rate):
        yield f"The groups' low-pass filters {difference}. {cure}"
    if difference := _high_pass(groups, list(SLOW_HZ)):
        yield f"The groups' high-pass filters {difference}. {cure}"
    if difference := _ratio_difference(
        groups, lambda f: f.treatment.notch, 2.5, lambda db: f"{db:.0f} dB deep" if db else "none", (2, 8)
    ):
        yield f"The groups' notch filters at the mains frequency differ: {difference}. {cure}"


def _components_lost(facts: Facts) -> float:
    """Return by how much a recording's rank falls short of its number of channels.

    The component that an average reference costs is not counted, since references have a check of their own.
    """
    return max(0, facts.treatment.channels - facts.treatment.rank - (kind_of_reference(facts.reference) == "average"))


def _sample_warnings(groups: Groups, files: Sequence[Labelled]) -> Iterator[str]:
    """Yield a warning for each of rank, clipping, repeated samples and rounding that differs between the groups."""
    if sides := _differing_sides(groups, _components_lost, 1):
        difference = _comparison(sides, (side.usual(lambda f: f.treatment.rank) for side in sides), "{:.0f}".format)
        yield (
            f"The rank of the channels differs between the groups: {difference}. Removing ICA components or "
            f"interpolating channels lowers it. {SAME_WAY} clean all groups in the same way."
        )
    if difference := _clipping(groups):
        yield (
            f"The share of clipped samples differs between the groups: {difference}. Export the recordings again with "
            "a wider range, or mark the clipped stretches as BAD."
        )
    if difference := _repeats(groups):
        yield (
            f"The share of repeated samples differs between the groups: {difference}. Lost samples are often filled in "
            f"that way. {SAME_WAY} mark those stretches as BAD."
        )
    finest = max(1e-300, FINEST_STEP * float(np.median([file.recording.facts.treatment.size for file in files])))
    if difference := _ratio_difference(
        groups,
        lambda f: f.treatment.step,
        3,
        lambda step: f"steps of {step:.2g}" if step else "fine steps",
        (finest, np.inf),
    ):
        yield f"The groups' samples were rounded differently: {difference}. Export them all at the same resolution."


def check_treatment(files: Sequence[Labelled], findings: Findings) -> None:
    """Warn of each way in which the groups' recordings seem to have been processed differently."""
    files = [file for file in files if file.label]
    people: dict[str, dict[str, list[Facts]]] = {}
    for file in files:
        people.setdefault(file.label, {}).setdefault(file.person, []).append(file.recording.facts)
    groups = {label: list(by_person.values()) for label, by_person in people.items()}
    if len(groups) > 1:
        for message in (*_filter_warnings(groups, files), *_sample_warnings(groups, files)):
            findings.add("treatment", "", message, blocking=False)
