"""Electrode names, and where the electrodes are."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from suite.common.errors import UserError

_ROWS = "Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I"
_SPELLING = {row.lower(): row for row in _ROWS.split()}
_LAST_ROWS = {"frontal": "FFT", "central": "TP", "posterior": "I"}  # where each region ends in _ROWS
REGIONS = tuple(_LAST_ROWS)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# Group 1 is the channel's own name, and group 2 its reference. A prefix, padding dots and a unit may surround them.
_DECORATED = re.compile(
    r"(?:eeg[\s_:.-]*|raw[\s_.])?(.*?)\.*"
    r"(?:\s*[-_:]\s*(ref\d?|le|ar|av|avg|car|[am][12]|[am]1[am]2|[am]12))?\.*"
    r"(?:[\s_]*[(\[]?[um\u00b5\u03bc]v[)\]]?|\s*[(\[]v[)\]])?",
    re.I | re.S,
)
_NOT_SCALP = re.compile(
    r"EOG|E[CK]G|EMG|EXG|EAR|MAST|^[HV]EO|^(ACC|GYRO|TRIG|STI|STATUS|MARK|EVENT|RESP|GSR|EDA|TEMP|PLET|SPO2|PULSE|ERG"
    r"|BATTERY|ATTENTION|MEDITATION|POOR|BLINK|(LOW|MID|HIGH)?[ _]?(DELTA|THETA|ALPHA|BETA|GAMMA)"
    r"|PHOTIC|AUX|MISC|TIME|INDEX|SAMPLE|UNNAMED|COUNTER|LABEL|CLASS|GROUP)|^(DC\d+|M[12]|[LR]OC|REF|GND|NOSE|NA1?|ID|T|)$"
    # The rest are channels of sleep laboratories: oximetry, breathing, movement and the eyes.
    r"|S[AP][O0]2|CO2|FLOW|SNOR|THOR|ABD|CHEST|CHIN|NASAL|THERM|EFFORT|PRES|[CEI]PAP|HEART|EYE|LIGHT|SOUND"
    r"|^(S?O2[ _]?SAT|SO2|O?SAT|OX|PPG|POS|BODY|MIC|TIB|([LR]|LEFT|RIGHT)?[ _-]?(LEG|ARM)|NEW AIR)"
    r"|^(H\.?R|PR|[LR]AT\d?|[LR]OC\W.*)$"
)
_EYE_LEAD = re.compile(r"E[12]")
_SOCKET_NUMBER = re.compile(r"\s*[(\[{<]\s*#?\d+\s*[)\]}>]\s*|\s*#\d+$|^\d+\s*[\s:.]\s*")


# Names that only number a channel, such as CH1 or E12.
_NUMBERED = re.compile(r"(E[EX]G[\s_-]*)?(CH(AN(NEL)?)?|ELECTRODE)[\s_.#-]*\d+|(?!EXG)[A-Z]{0,3}\d+[A-Z]{0,2}")


@lru_cache(maxsize=4096)
def _parts(name: str) -> tuple[str, str]:
    """Split a channel's name into its own name and the name of its reference, which may be empty.

    The 1 of `Fp1[1]` numbers a socket and is dropped, but the 1 of `EEG[1]` is the channel's name.
    """
    name = name.partition("\0")[0].strip()
    match = _DECORATED.fullmatch(_SOCKET_NUMBER.sub("", name))
    sides = re.split(r"\s*[-_:]\s*", match[1]) if match else [""]
    if not all(_site(side) or re.fullmatch(r"(?i)[AME][12]|[LR]OC|REF|GND", side) for side in sides):
        match = _DECORATED.fullmatch(name)
    return (match and match[1]) or name, (match and match[2]) or ""


def bare(name: str) -> str:
    """Return a channel's name without an `EEG ` prefix, a reference suffix, a socket's number, padding or a unit."""
    return _parts(name)[0]


def _site(name: str) -> str | None:
    """Return the 10-05 spelling of a bare name, or None if it names no site of that system."""
    match = re.fullmatch(r"([a-z]+?)(z|(?:[1-9]|10)h?)", name.lower())
    if not match or match[1] not in _SPELLING:
        return None
    spelled = _SPELLING[match[1]] + match[2]
    return _OLD_NAMES.get(spelled, spelled)


@lru_cache(maxsize=4096)
def electrode(name: str) -> str | None:
    """Return the 10-05 system's spelling of a scalp electrode, or None if the name is not a scalp electrode's."""
    return _site(bare(name))


def region_of(name: str) -> str | None:
    """Return "frontal", "central" or "posterior" for an electrode, and None for any other channel."""
    if not (spelled := electrode(name)):
        return None
    row = _ROWS.split().index(re.sub(r"(z|\d+h?)$", "", spelled))
    return next(region for region, last in _LAST_ROWS.items() if row <= _ROWS.split().index(last))


def canonical(name: str) -> str:
    """Return the name by which channels are matched: the 10-05 spelling, or else the bare name in upper case."""
    return electrode(name) or bare(name).upper()


def is_derivation(name: str) -> bool:
    """Return whether a channel measures one electrode against another, as in a bipolar montage."""
    sides = re.split(r"\s*[-_:]\s*", bare(name))
    return len(sides) == 2 and all(map(electrode, sides))


def is_numbered(name: str) -> bool:
    """Return whether a name only numbers its channel, as CH1 and E12 do."""
    return bool(_NUMBERED.fullmatch(canonical(name))) and not electrode(name)


def are_sockets(names: Iterable[str]) -> bool:
    """Return whether the names are those of a cap that numbers its channels in banks, as BioSemi's caps do.

    On such a cap, A1 is not an ear and C3 is not the 10-20 site.
    """
    return len({name for name in names if re.fullmatch(r"[BD]\d+|A([3-9]|\d\d)|C(1[1-9]|[23]\d)", name)}) > 2


def reference_of(names: Sequence[str]) -> str:
    """Return the reference that most of the channel names give, such as the LE of `EEG Fp1-LE`.

    The result is empty if most names give no reference.
    """
    suffixes = [_parts(name)[1].upper() for name in names]
    sides = ["A1/A2" if suffix in ("A1", "A2", "M1", "M2") else suffix for suffix in suffixes]
    return max(sorted(set(sides)), key=sides.count, default="")


def _holds_an_electrode(name: str) -> bool:
    """Return whether a name contains an electrode in a device's own spelling, as in Fp1-G2 or Fp1F7."""
    return any(map(electrode, re.findall(r"(?i)[a-z]+?(?:\d+|z)", bare(name))))


def _eeg_among(names: Sequence[str], candidates: list[int]) -> list[int]:
    """Return the positions in `candidates` whose channels are EEG, judging by their names.

    Channels that are recognised as EEG are preferred. If there are none, the result falls back on the channels that are
    not recognised as anything else.
    """
    spelled = [canonical(name) for name in names]
    ears = () if "A3" in spelled else ("A1", "A2")  # some caps number their channels A1 to A32
    possible = [i for i in candidates if spelled[i] not in ears and not _NOT_SCALP.search(spelled[i])]
    if not any(re.match(r"E([3-9]|\d\d)", name) for name in spelled):  # in EGI's nets, E3 follows E1 and E2
        possible = [i for i in possible if not _EYE_LEAD.match(spelled[i])] or possible
    standard = [i for i in possible if electrode(names[i])]
    derivations = [i for i in possible if is_derivation(names[i])]
    numbered = [i for i in possible if _NUMBERED.fullmatch(spelled[i])]
    numbered += [i for i in candidates if re.fullmatch(r"EXG CHANNEL \d+", spelled[i])]  # OpenBCI's
    recognised = sorted({*standard, *derivations, *numbered})
    for same_kind in (standard, derivations):
        if 2 * len(same_kind) > len(recognised):  # the other channels are not part of this montage
            return same_kind
    if recognised:
        return recognised
    spelled_otherwise = [i for i in possible if _holds_an_electrode(names[i])]
    if 2 * len(spelled_otherwise) > len(possible):
        return spelled_otherwise
    called_eeg = [i for i in possible if names[i].upper().startswith("EEG")]
    return called_eeg or possible


class LeftOut(NamedTuple):
    """A channel of a file that is not read."""

    name: str  # as the file spells it
    is_repeat: bool = False  # whether an earlier channel has the same name, and is read in its place

    @property
    def label(self) -> str:
        """What reports call the channel."""
        return f"a second {self.name}" if self.is_repeat else self.name


def scalp_channels(
    names: Sequence[str], wanted: Sequence[str] = (), other: Sequence[bool] = ()
) -> tuple[dict[str, int], list[LeftOut]]:
    """Return the position of each scalp channel by its canonical name, and the channels that are left out.

    `wanted` lists the card's channels, if the card chooses any. They also give names to channels that the file only
    numbers. `other` says for each channel whether the file itself marks it as something other than EEG.
    """
    spelled = [canonical(name) for name in names]
    kept = _eeg_among(names, [i for i in range(len(names)) if not (other and other[i])])
    only_numbered = all(_NUMBERED.fullmatch(spelled[i]) and not electrode(names[i]) for i in kept)
    if only_numbered and len(wanted) == len(kept) and not set(map(canonical, wanted)) & set(spelled):
        for i, name in zip(kept, wanted, strict=True):
            spelled[i] = canonical(name)
    if reason := lacking(wanted, spelled):
        raise UserError(f"{reason} Check 'channels' in dataset.yaml against the file's: {', '.join(names[:24])}.")
    if wanted:
        chosen = set(map(canonical, wanted))
        kept = [i for i, name in enumerate(spelled) if name in chosen]
    if not kept:
        raise UserError(f"none of its channels is on the scalp ({', '.join(names[:8])}). List some as 'channels'.")
    positions: dict[str, int] = {}
    for i in kept:
        first = positions.setdefault(spelled[i], i)
        if bare(names[first]).upper() != bare(names[i]).upper():
            raise UserError(f"both '{names[first]}' and '{names[i]}' are {spelled[i]}. Rename one.")
    left_out = [i for i, name in enumerate(names) if name and i not in positions.values()]
    return positions, [LeftOut(names[i], is_repeat=i in kept) for i in left_out]


def lacking(wanted: Iterable[str], channels: Iterable[str]) -> str | None:
    """Return a sentence that names the wanted channels that are missing, or None if they are all there."""
    present = set(channels)
    missing = [name for name in wanted if canonical(name) not in present]
    return f"there is no channel {', '.join(missing)}." if missing else None


@cache
def montage(cap: str | None = None) -> Any:
    """Return MNE's standard positions for a cap, or else those of the 10-05 system."""
    import mne

    return mne.channels.make_standard_montage(cap or "colin27_1005")


def mne_info(channels: Iterable[str], rate: float, cap: str | None = None) -> Any:
    """Return an MNE `Info` for EEG channels, with the positions that `montage` gives."""
    import mne

    return mne.create_info(list(channels), rate, "eeg").set_montage(montage(cap), on_missing="ignore", verbose="error")
