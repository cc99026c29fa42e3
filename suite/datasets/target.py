"""The two classes of a study."""

import re
from collections import Counter

from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.checks.findings import Findings, some
from suite.datasets.finding.participants import plain

CONTROL = re.compile(
    r"(healthy|normal)?(control|kontroll|contrôle|ctrl|ctl|ctr|con)(s|e|en|group)?|healthy|normal|neurotypical|typical"
    r"|typicallydeveloping|hc|hs|h|c|cn|norm|nc|td|tdc|nt|0|no|false|negative|no[nt]?adhd"
)


def two_classes(counts: Counter[str], card: Card, findings: Findings) -> tuple[str, str]:
    """The negative class and the positive one."""
    names = {plain(name): name for name in sorted(counts)}
    chosen = {}
    for key in ("negative", "positive"):
        if names and (given := getattr(card, key)):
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
