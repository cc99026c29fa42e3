"""An audit's findings, as sentences."""

from collections.abc import Mapping
from typing import Any

from suite.analyses.audit.reading import on_artefacts, on_sources
from suite.common.prose import series
from suite.evaluation.confounds import BALANCED
from suite.evaluation.metric import Estimate
from suite.evaluation.paired import ALPHA
from suite.evaluation.targets import Target

LEAK = 0.2  # A split leaks where shuffled labels score this share of the way from chance to perfect.
CHECKS = {  # their titles, in the order in which they are shown
    "by_person": "Split by person",
    "by_epoch": "Split by epoch (leaks)",
    "shuffled_by_person": "Shuffled {labels}, by person",
    "shuffled_by_epoch": "Shuffled {labels}, by epoch (leaks)",
    "controlled": "By person, nuisance controlled",
    "nuisance": "Nuisance variables alone",
    "artefacts": "Muscle and eye activity alone",
    "search": "The whole search, nested",
    "search_controlled": "The whole search, nuisance controlled",
    "matched": "By person, among people matched on nuisance",
    "nuisance_matched": "Nuisance variables, among matched people",
    "search_matched": "The whole search, among matched people",
}


class Findings:
    """An audit's result, judged by the metric that has a fixed level of chance."""

    def __init__(self, audit: Mapping[str, Any]) -> None:
        self._audit = audit
        self.target = Target.with_groups(audit["groups"])
        self.metric = self.target.yardstick
        self.rows: dict[str, dict[Any, Any]] = {row["check"]: row for row in audit["scores"].to_dict("records")}
        self._labels = "values" if audit["target"] else "diagnoses"

    def title(self, check: str) -> str:
        return CHECKS[check].format(labels=self._labels)

    def score(self, check: str) -> Estimate:
        return self.metric.estimate(self.rows[check])

    def _text(self, check: str) -> str:
        return self.metric.text(self.score(check).value)

    def sentences(self) -> list[str]:
        """Return what the audit found, in a few paragraphs."""
        sentences = []
        if question := self._audit["question"]:
            chance = self.metric.text(self.target.chance)
            judged = f"{self.metric.heading} is the score, and chance is {chance}."
            sentences.append(f"The audit is of {self._audit['dataset']}, {question}. {judged}")
        if batches := self._audit["batches"]:
            sentences.append(
                f"BATCHES: {batches} The checks below hold out people and not batches, so a score that passes them "
                "may still rest on those."
            )
        sentences += [self._on_leaks(), self._on_chance()]
        if self._audit["chosen_here"]:
            nested = f", {self._text('search')}," if "search" in self.rows else ""
            sentences.append(
                "A search chose this pipeline on these same people, so its scores are optimistic, and the p-value "
                f"covers only its fitting, not that choice. The search's nested score{nested} is the one to report."
            )
        if "sources" in self._audit:
            sentences += [on_sources(self._audit), on_artefacts(self._audit, self._text("artefacts"))]
        else:
            told = series(self._audit["nuisance"].variable[:8]) if len(self._audit["nuisance"]) else "none"
            sentences.append(
                "A table has no recordings, so bands, electrodes, muscle and eyes cannot be examined, and nor can how "
                f"its features were made. Its nuisance variables are only those that it tells: {told}."
            )
        return [*sentences, self._on_confounds()]

    def _on_leaks(self) -> str:
        split = self._audit["left_out"]
        unseen = f"With each {split} left out in turn" if split else "On people it was not fitted on"
        honest = f"{unseen}, this pipeline scores {self._text('by_person')}."
        if "by_epoch" not in self.rows:
            return honest
        chance = self.target.chance
        verdict = "that split leaks little here, but it does not test on new people."
        if self.score("shuffled_by_epoch").value > chance + LEAK * (1 - chance):
            verdict = "that split rewards recognising people, and must not be reported."
        return (
            f"{honest} Split by epoch it scores {self._text('by_epoch')}, and still "
            f"{self._text('shuffled_by_epoch')} with shuffled {self._labels}: {verdict}"
        )

    def _on_chance(self) -> str:
        audit = self._audit
        verdict = "is" if audit["p_value"] <= ALPHA else "cannot be shown to be"
        unless = ", though batches alone would give that" if audit["batches"] and audit["p_value"] <= ALPHA else ""
        shuffles = f"{len(audit['null'])} shuffles"
        if audit["split"]:
            shuffles += f" within each {audit['left_out']}"
        if audit["repeats"] > 1:
            shuffles += " in the first repeat"
        return (
            f"Shuffled {self._labels} score {self._text('shuffled_by_person')} by person, so the score {verdict} "
            f"above chance (p = {audit['p_value']:.3f}, from {shuffles}){unless}."
        )

    def _on_confounds(self) -> str:
        """Say whether the cohort is confounded, and how much of the score survives."""
        number = self._audit["target"]
        is_search = "search" in self.rows
        audited = "the search" if is_search else "it"
        before = "search" if is_search else "by_person"
        after = "search_controlled" if is_search else "controlled"
        change = f"Controlling for them takes {audited} from {self._text(before)} to {self._text(after)}"
        if not self._audit["confounded"]:
            blind = ", but they need not show batches" if self._audit["batches"] else ""
            task = f"predict {number}" if number else "tell the groups apart"
            return f"The nuisance variables do not {task} ({self._text('nuisance')}){blind}. {change}."
        remainder = "which cannot be told from chance"
        if self.score(after).low > self.target.chance:
            remainder = "so a steady effect of these variables does not explain all of it"
            if self._audit["batches"]:
                remainder = "and batches may explain the rest"
        differ = f"{number} goes with" if number else "the groups differ in"
        matching = self._on_matching(audited, "search_matched" if is_search else "matched")
        return (
            f"CONFOUNDED: {differ} things that are not brain activity ({', '.join(self._audit['confounds'])}), and "
            f"those alone score {self._text('nuisance')}. {change}, {remainder}. {matching}"
        )

    def _on_matching(self, audited: str, check: str) -> str:
        pairs = self._audit["matched_pairs"]
        if pairs is None:
            return "People are matched on these variables only when there are two groups, so that check is missing."
        if check not in self.rows:
            return (
                f"Only {pairs} pairs of people are alike in these variables and differ in their group. That is too "
                "few, so this cohort cannot tell brain from confound."
            )
        verdict = "which may be chance."
        if self.score(check).low > self.target.chance:
            verdict = "still above chance. That does not prove it to be brain."
            if self._audit["batches"]:
                verdict = "which batches may explain."
        scores = f"they score {self._text('nuisance_matched')} and {audited} scores {self._text(check)}"
        sentence = f"Among {pairs} pairs of people who are matched on these variables, {scores}, {verdict}"
        variables = self._audit["nuisance"]
        is_uneven = variables.variable.isin(self._audit["confounds"]) & (variables.difference_matched.abs() > BALANCED)
        if is_uneven.any():
            return f"{sentence} The matched groups still differ in {series(variables.variable[is_uneven])}."
        return sentence
