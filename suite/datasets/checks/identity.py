"""Checks for two ids that share a recording, or whose recordings probably come from one head."""

from collections.abc import Sequence

import numpy as np

from suite.common.errors import UserError
from suite.datasets.checks.agreement import Labelled
from suite.datasets.checks.recordings import EXCLUDE
from suite.datasets.findings import Findings
from suite.recordings.matching import is_confirmed, matches, signed_samples
from suite.recordings.signature import Signature

ONE_PERSON = "give both one 'person' in recordings.tsv, which 'eeg-suite datasets init --manifest' writes"
FEWEST_CHANNELS = 6
FEWEST_PEOPLE = 8
NEARER = 0.5  # Two patterns are one head's if their distance is below this share of the distance to anybody else's.
SHRINKAGE = 1e-3  # This share of the mean variance keeps the logarithm finite after an average reference.


def _patterns(signatures: Sequence[Signature], channels: Sequence[str]) -> np.ndarray:
    """Return the matrix logarithm of each recording's covariance as a row, without the recording's overall gain."""
    values, vectors = np.linalg.eigh([signature.covariance(channels) for signature in signatures])
    logs = np.log(np.maximum(values, 0) + SHRINKAGE * values.mean(axis=1, keepdims=True) + 1e-30)
    logs -= logs.mean(axis=1, keepdims=True)
    return ((vectors * logs[:, None]) @ vectors.swapaxes(1, 2)).reshape(len(signatures), -1)


def alike_heads(
    signatures: Sequence[Signature], people: Sequence[str], nearer: float = NEARER, most: int = 2
) -> list[tuple[int, int]]:
    """Find pairs of people whose spatial patterns are far closer to each other than to any third person's.

    Each pair is returned as the positions of two of their recordings. `people` gives the person of each signature.
    One head may have up to `most` of them, which are then all far closer to each other than to anybody else's.
    """
    all_channels = sorted({name for signature in signatures for name in signature.channels})
    has_channel = np.array([[name in signature.channels for name in all_channels] for signature in signatures], bool)
    if len(set(people)) < FEWEST_PEOPLE or not all_channels:
        return []
    # The few recordings that lack a usual channel are left out, so that the others need not do without it.
    usual = has_channel.mean(axis=0) >= 0.9
    kept = np.flatnonzero(has_channel[:, usual].all(axis=1))
    names, person_of = np.unique(np.array(people)[kept], return_inverse=True)
    if usual.sum() < FEWEST_CHANNELS or len(names) < FEWEST_PEOPLE:
        return []
    patterns = _patterns([signatures[n] for n in kept.tolist()], np.array(all_channels)[usual].tolist())
    squares = (patterns**2).sum(axis=1)
    distances = np.sqrt(np.maximum(squares[:, None] + squares - 2 * patterns @ patterns.T, 0))
    distances[person_of[:, None] == person_of] = np.inf
    pairs = {}
    for row, nearest_first in enumerate(distances.argsort(axis=1, kind="stable").tolist()):
        for others in range(1, most):
            alike = [row, *nearest_first[:others]]
            third_people = ~np.isin(person_of, person_of[alike])
            if distances[row, alike[-1]] < nearer * distances[alike][:, third_people].min():
                first, second = sorted((int(kept[row]), int(kept[alike[1]])))
                pairs[frozenset(person_of[alike[:2]])] = first, second
    return sorted(pairs.values())


def _check_copies(files: Sequence[Labelled], findings: Findings) -> set[frozenset[str]]:
    """Report recordings that repeat another in whole or in part, and return the pairs of people who share one."""
    originals: dict[str, Labelled] = {}
    sharing = set()
    for file in files:  # Exact copies have been reported already.
        sharing.add(frozenset((originals.setdefault(file.recording.facts.content, file).person, file.person)))
    distinct = list(originals.values())
    for match in matches([file.recording.facts.signature.landmark_array() for file in distinct]):
        first, second = distinct[match.first], distinct[match.second]
        try:
            if not is_confirmed(match, signed_samples(first.recording), signed_samples(second.recording)):
                continue
        except UserError as error:
            findings.add("unreadable", second.recording.name, f"it could not be compared with another file: {error}")
            continue
        if first.person == second.person:
            findings.notes.append(f"{second.recording.name} repeats EEG of {first.recording.name}. Both are used.")
            continue
        sharing.add(frozenset((first.person, second.person)))
        message = f"it is the same recording as {first.recording.name}, in whole or in part, but under another person. "
        findings.add("duplicate", second.recording.name, f"{message}Keep one: {EXCLUDE}. Or {ONE_PERSON}.")
    return sharing


def check_identity(files: Sequence[Labelled], findings: Findings) -> None:
    """Refuse one recording under two people, and warn of two people who look like one."""
    sharing = _check_copies(files, findings)
    signatures = [file.recording.facts.signature for file in files]
    for pair in alike_heads(signatures, [file.person for file in files]):
        first, second = (files[position] for position in pair)
        if frozenset((first.person, second.person)) not in sharing:
            message = f"its pattern over the scalp is much closer to that of {first.recording.name} than to anybody "
            message += f"else's, so {first.person} and {second.person} may be one person. If they are, {ONE_PERSON}."
            findings.add("people", second.recording.name, message, blocking=False)
