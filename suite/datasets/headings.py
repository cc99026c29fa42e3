"""What the words of a column's heading usually mean.

A heading is only a hint. Its values have a say too, and the card has the last word.
"""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from suite.recordings.channels import electrode


class Topic(Enum):
    """What a column is about."""

    EEG = auto()
    AGE = auto()
    SEX = auto()
    SITE = auto()
    BACKGROUND = auto()  # anything else about the person, or about how they were recorded
    OUTCOME = auto()  # a diagnosis or a rating scale
    SERIAL = auto()  # an id or a running number
    PART = auto()  # which channel, band or measure a row holds
    TASK = auto()
    SESSION = auto()
    EPOCH = auto()
    TIME = auto()  # either the start of an epoch, or a point of a waveform


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MEASURES = _words(
    "delta theta alpha beta gamma mu sigma smr power pow pw psd spectral spectrum freq frequency hz peak peaks "
    "amplitude amp latency erp erd ers mmn ern cnv coh coherence plv pli wpli connectivity entropy fractal fd hjorth "
    "mobility complexity exponent slope offset aperiodic iaf paf tbr asymmetry microstate spike spikes spindle "
    "spindles crossings variance kurtosis skewness rms energy wavelet"
)
# These words settle the topic wherever they stand, unless the heading also names a measure of EEG.
_TELLING = {
    Topic.AGE: _words("age alter edad idade leeftijd wiek возраст 年龄 年齢 birth birthdate birthyear dob yob"),
    Topic.SEX: _words("sex gender geschlecht sexo sexe sesso male female пол 性别 性別"),
    Topic.BACKGROUND: _words(
        "iq fsiq viq piq wisc wais wasi education edu educ schooling handedness handed bmi medication medicated meds "
        "smoker smoking ethnicity race income impedance sfreq srate"
    ),
    Topic.OUTCOME: _words(
        "diagnosis diag dx disorder subtype severity symptom symptoms inattention hyperactivity mmse moca cdr bdi hamd "
        "hdrs madrs panss updrs conners snap cbcl ados srs asrs phq stai"
    ),
}
# These are ambiguous, as in 'weight_Fz'. They count only if the heading has no other word than the fillers.
_PLAIN = {
    Topic.SITE: _words("site centre center centro zentrum hospital clinic lab country city cohort dataset study"),
    Topic.PART: _words(
        "channel chan ch electrode sensor band frequency freq hz bin roi region lobe hemisphere measure metric feature "
        "variable parameter pair"
    ),
    Topic.TASK: _words("task condition cond state eyes eye paradigm stimulus stim event stage"),
    Topic.SESSION: _words("session ses visit timepoint"),
    Topic.EPOCH: _words("epoch trial window segment run block onset"),
    Topic.TIME: _words("time t sample start"),
    Topic.BACKGROUND: _words(
        "weight height hand dose drug duration length date recorded datetime year batch device amplifier headset cap "
        "operator technician school sampling"
    ),
    Topic.OUTCOME: _words("group label class status outcome target case control adhd"),
    Topic.SERIAL: _words("serial row record file filename fold unnamed level mrn uid subject participant patient"),
}
_NUMBERING = _words("id no nr num number idx index code")
_FILLERS = _NUMBERING | _words("name eeg recording of at in is body illness disease kg cm mg years min s sec ms")
_COUNTS = _words("n num number count percent pct bad good clean kept rejected interpolated removed")
_COUNTED = _words("epochs trials segments windows channels components ics samples")
_ENDING = re.compile(r"(?<=^age)(in)?(y|yrs?|years?|m|mo|months?|weeks?|days?)$|(?<=\w{3})(id|no|nr|number|code|idx)$")
_KNOWN_WORDS = frozenset().union(*_TELLING.values(), *_PLAIN.values())


@lru_cache(maxsize=4096)
def words_in(heading: str) -> frozenset[str]:
    """Return a heading's words in lower case, without accents, numbers or fillers such as 'id'."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading.replace("MoCA", "MOCA"))
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    words = set()
    for word in re.findall(r"[^\W\d_]+", letters.casefold()):
        stem = _ENDING.sub("", word)  # as in 'siteid' and 'agemonths'
        words.add(stem if stem in _KNOWN_WORDS else word)
    return frozenset(words - _FILLERS)


@lru_cache(maxsize=4096)
def topic_of(heading: str) -> Topic | None:
    """Return what a heading suggests that its column is about, or None if it suggests nothing."""
    words = words_in(heading)
    pieces = re.findall(r"[^\W_]+", heading)
    if not words:
        is_numbering = not pieces or bool((_NUMBERING | {"name", "recording"}) & set(map(str.casefold, pieces)))
        return Topic.SERIAL if is_numbering else None
    if words <= _KNOWN_WORDS and not any(map(electrode, pieces)):
        for topic, usual in _PLAIN.items():
            if words & usual and not any(words & telling for telling in _TELLING.values()):
                return topic
    if words & _MEASURES:
        return Topic.EEG
    for topic, telling in _TELLING.items():
        if words & telling:
            return topic
    if words & _COUNTED and _COUNTS & set(map(str.casefold, pieces)):
        return Topic.BACKGROUND
    return Topic.EEG if any(map(electrode, pieces)) else None
