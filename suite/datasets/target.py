"""The names of a dataset's groups, and the choice of the groups that a study compares."""

import re
from collections import Counter

from suite.common.delimited import is_number
from suite.common.errors import UserError, suggest
from suite.datasets.card import Card
from suite.datasets.findings import Findings, some
from suite.datasets.manifest import Manifest
from suite.datasets.names import group_key

CONTROL = re.compile(
    r"(healthy|normal)?(control|kontroll|contrôle|ctrl|ctl|ctr|con)(s|e|en|group)?|healthy|normal|neurotypical|typical"
    r"|typicallydeveloping|hc|hs|h|c|cn|norm|nc|td|tdc|nt|0|-1|no|false|neg(ative)?|no[nt]?adhd|.*-"
)
_CONTROL_WORD = re.compile(r"(?i)\b(controls?|healthy|(neuro)?typical(ly)?|no[nt]?|without|negative|unaffected)\b")


class GroupNames:
    """The name by which each group is shown.

    That is the card's new name for the group, or else the meaning that BIDS gives its code, or else its commonest
    spelling.
    """

    def __init__(self, manifest: Manifest, card: Card) -> None:
        counted = Counter(row.group for row in manifest.rows if row.group)
        names = {group_key(group): group for group, _ in reversed(counted.most_common())}
        meanings = {group_key(code): text for code, text in manifest.levels.items()}
        are_codes = all(len(key) <= 2 or is_number(key) for key in names)
        if are_codes and len({group_key(text) for text in meanings.values()}) == len(meanings):
            names |= meanings
        renamed = {group_key(old): new for old, new in card.class_names.items()}
        self._names = {key: renamed.get(key) or renamed.get(group_key(name), name) for key, name in names.items()}
        self._meanings = {self._names[key]: text for key, text in meanings.items() if key not in renamed}
        self._codes = {name: key for key, name in self._names.items() if key not in renamed}

    def of(self, group: str) -> str:
        """Return the name of a group, given its spelling in the manifest."""
        return self._names[group_key(group)] if group else ""

    def meant_by(self, given: str) -> str | None:
        """Return the name of the group that the card means by `given`, or None if there is none.

        The card may give the group's name or its code, or 'high' or 'low' for a name that begins with that word.
        """
        names = list(self._names.values())
        by_side = {name.split()[0]: name for name in names if name.startswith(("high ", "low "))}
        return (by_side | self._names | {group_key(name): name for name in names}).get(group_key(given))

    def controls(self, names: list[str]) -> list[str]:
        """Return a list of the one group that means control, or an empty list if no sign singles one out.

        The signs are tried from the surest to the least sure.
        """
        signs = (
            lambda name: CONTROL.fullmatch(group_key(self._meanings.get(name, name))),
            lambda name: _CONTROL_WORD.search(self._meanings.get(name, "")),
            lambda name: CONTROL.fullmatch(self._codes.get(name, "")),
        )
        return next((matching for sign in signs if len(matching := list(filter(sign, names))) == 1), [])


def _group_meant(given: str, key: str, counts: Counter[str], names: GroupNames) -> str:
    """Return the group that the card gives under `key`, or raise a UserError if nobody is in it."""
    if (name := names.meant_by(given)) not in counts or not name:
        verb, cure = "has" if key == "classes" else "is", suggest(given, counts) if counts else "Nobody has one."
        raise UserError(f"The card's '{key}' {verb} '{given}', which is no group. {cure}")
    return name


def classes_of(counts: Counter[str], names: GroupNames, card: Card, findings: Findings) -> tuple[str, ...]:
    """Return the groups that take part in a study. If there are two, the second is the positive one."""
    if not card.classes:
        return _two_classes(counts, names, card, findings)
    if card.positive or card.negative:
        raise UserError(
            "The card has 'classes', and also 'positive' or 'negative'. Keep only 'classes', or only those."
        )
    classes = tuple(_group_meant(given, "classes", counts, names) for given in card.classes)
    if twice := [name for name in classes if classes.count(name) > 1]:
        raise UserError(f"The card's 'classes' names the group {twice[0]} twice. Name each once.")
    if len(classes) < 2 and not card.target:
        raise UserError(f"The card's 'classes' names one group. Name two or more, as in [{some(sorted(counts), 3)}].")
    return classes


def _two_classes(counts: Counter[str], names: GroupNames, card: Card, findings: Findings) -> tuple[str, str]:
    """Return the negative and the positive group, as the card names them or else as their names suggest."""
    given = {key: name for key in ("negative", "positive") if counts and (name := getattr(card, key))}
    chosen = {key: _group_meant(name, key, counts, names) for key, name in given.items()}
    rest = [name for name in sorted(counts) if name not in chosen.values()]
    if len(set(chosen.values())) < len(chosen):
        raise UserError("The card's 'positive' and 'negative' are the same group. Name two.")
    if len(chosen) < 2 and len(counts) != 2:
        listed = some(f"{name} ({counts[name]})" for name in sorted(counts))
        if len(counts) > 2:
            raise UserError(
                f"There are {len(counts)} groups: {listed}. Pick two as 'positive' and 'negative' in dataset.yaml, "
                f"or compare several with 'classes: [{', '.join(sorted(counts)[:4])}]'. If these are scores, name "
                "their column as 'target', or give 'label_cutoff', from which on a score is high and counts as "
                "positive."
            )
        raise UserError(
            f"A study needs two groups, and there is {listed or 'none'}. Run 'eeg-suite datasets init': it looks for "
            "the groups in the files' names, or else drafts a table to fill in."
        )
    if not chosen:
        if card.label_cutoff is not None and names.meant_by("high") == rest[0]:
            findings.notes.append(
                f"Scores of {card.label_cutoff:g} or more are high, and count as positive, unless 'positive: low'."
            )
        elif controls := names.controls(rest):
            rest.sort(key=controls.count)
        else:
            findings.notes.append(
                f"No name plainly means control, so {rest[0]} is positive. 'positive' in the card sets it."
            )
        return rest[1], rest[0]
    return chosen.get("negative") or rest[0], chosen.get("positive") or rest[0]
