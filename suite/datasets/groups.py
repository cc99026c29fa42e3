"""The two classes of a study, and what else is known about each person."""

import math
import re
import unicodedata
from collections import Counter

from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.findings import Findings, some
from suite.datasets.participants import plain
from suite.datasets.people import Participant

CONTROL = re.compile(
    r"(healthy|normal)?(control|kontroll|contrôle|ctrl|ctl|ctr|con)(s|e|en|group)?|healthy|normal|neurotypical|typical"
    r"|typicallydeveloping|hc|hs|h|c|cn|norm|nc|td|tdc|nt|0|no|false|negative|no[nt]?adhd"
)
_SEXES = {"male": "m", "man": "m", "boy": "m", "female": "f", "woman": "f", "girl": "f", "w": "f"}


def two_classes(counts: Counter[str], card: Card, findings: Findings) -> tuple[str, str]:
    """The negative class and the positive one."""
    names = {plain(name): name for name in sorted(counts)}
    chosen = {}
    for key in ("negative", "positive"):
        if given := getattr(card, key):
            if plain(given) not in names:
                raise UserError(f"The card's '{key}' is '{given}', which is no group. {suggest(given, counts)}")
            chosen[key] = names[plain(given)]
    rest = [name for name in names.values() if name not in chosen.values()]
    if len(set(chosen.values())) < len(chosen):
        raise UserError("The card's 'positive' and 'negative' are the same group. Name two.")
    if len(chosen) < 2 and len(names) != 2:
        listed = some(f"{name} ({counts[name]})" for name in names.values())
        if len(names) > 2:
            raise UserError(
                f"There are {len(names)} groups: {listed}. Pick two as 'positive' and 'negative' in dataset.yaml; "
                "or, if these are scores, give 'label_cutoff'."
            )
        raise UserError(
            f"A study needs two groups, and there is {listed or 'none'}. Run 'eeg-suite datasets init': it looks for "
            "the groups in the files' names, or else drafts a table to fill in."
        )
    if not chosen:
        controls = [name for name in rest if CONTROL.fullmatch(plain(name))]
        if len(controls) != 1:
            findings.notes.append(
                f"No name plainly means control, so {rest[0]} is positive. 'positive' in the card sets it."
            )
        chosen["negative"] = rest.pop(rest.index(controls[0]) if len(controls) == 1 else 1)
    return chosen.get("negative") or rest[0], chosen.get("positive") or rest[0]


def _age(text: str) -> float:
    found = re.fullmatch(
        r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)\s*(?:y|yrs?|years?)?", unicodedata.normalize("NFKC", text), re.I
    )
    return float(found[1].replace(",", ".")) if found else math.nan


def covariates(listed: list[Participant], findings: Findings) -> list[dict[str, float]]:
    """Age as a number, and a column of 0 and 1 for each sex and site. What is missing is NaN."""
    columns: dict[str, list[float]] = {}
    ages = [participant.covariates.get("age", "") for participant in listed]
    if unread := [text for text in ages if text and math.isnan(_age(text))]:
        findings.notes.append(f"These ages are no numbers, and count as missing: {some(unread)}.")
    if not all(math.isnan(_age(text)) for text in ages):
        columns["age"] = list(map(_age, ages))
    for name in ("sex", "site"):
        values = [plain(participant.covariates.get(name, "")) for participant in listed]
        values = [_SEXES.get(value, value) for value in values] if name == "sex" else values
        for level in sorted(set(values) - {""})[1:]:
            columns[f"{name}={level}"] = [float(value == level) if value else math.nan for value in values]
    return [{name: column[i] for name, column in columns.items()} for i in range(len(listed))]
