"""Write an entry, its trials and its held-out result to the store."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from suite.common.files import digest
from suite.engine.fits import State
from suite.evaluation.confounds import suspects
from suite.evaluation.intervals import METHOD as INTERVALS
from suite.evaluation.targets import Target
from suite.pipeline.trained import channels_of
from suite.spaces.paper import MARKS
from suite.tracking.entry_files import write_files
from suite.tracking.models import write_model
from suite.tracking.names import Artifact, RunKind, Tag
from suite.tracking.reader import Damaged, has_artifact
from suite.tracking.records import EntryRecord, Result, Trial
from suite.tracking.store import Store
from suite.tracking.stored_run import StoredRun, with_question
from suite.tracking.trial_runs import trial_run
from suite.tracking.ui.figures import add_figures
from suite.tracking.writer import MAX_TEXT, Record, RunWriter


def _entry_run(entry: EntryRecord) -> Record:
    """Return an entry's run as it is before the entry is computed."""
    space = entry.space
    classes = entry.dataset.classes
    tags = {
        Tag.KIND: RunKind.ENTRY if space.is_fixed else RunKind.STUDY,
        Tag.ENTRY: entry.name,
        Tag.PROTOCOL: entry.protocol,
        Tag.QUESTION: entry.question,
        Tag.SEED: str(entry.seed),
        Tag.DATA: entry.data,
        Tag.SOURCE: entry.dataset.source,
        Tag.SIMULATED: str(entry.simulated),
        Tag.OPTIMISTIC: str(entry.optimistic),
        Tag.SUBJECTS: str(len(entry.scored_on.people)),
        Tag.TARGET: entry.dataset.target,
        Tag.GROUPS: str(len(classes)),
        Tag.POSITIVE_CLASS: classes[1] if len(classes) == 2 else "",
    }
    if entry.splitter.column:
        tags[Tag.SPLIT] = entry.splitter.column
    if entry.test:
        tags[Tag.TESTED_ON] = entry.test.dataset.name
        tags[Tag.TEST_DATA] = entry.test.data
        tags[Tag.TEST_SOURCE] = entry.test.dataset.source
        tags[Tag.RECENTRED] = str(entry.test.recentred)
    params = {
        "space": space.settings.name,
        "seed": str(entry.seed),
        "data_fingerprint": entry.data,
        "key": entry.key,
    }
    if space.is_fixed and len(space.trees) == 1:
        params |= space.members()[0].flat()
    name = with_question(entry.name + MARKS[entry.protocol], entry.question)
    return Record(name, entry.key, tags, params)


def _sites_tag(sites: list[dict[str, Any]], target: Target) -> str:
    """Return as much of each site's scores as a tag holds. An artifact has them all."""
    main = {"value", "subjects", target.score, target.ranking}
    for keys in (None, {*main, *target.metric_names, "note"}, main):
        kept = [{key: site[key] for key in site if keys is None or key in keys} for site in sites]
        text = json.dumps(kept, separators=(",", ":"))
        if len(text) <= MAX_TEXT:
            return text
    return "[]"


def _result_tags(entry: EntryRecord, result: Result, has_model: bool) -> dict[str, str]:
    """Return the tags that an entry's run gains with its result."""
    target = Target.of(entry.dataset.labels)
    paper = entry.space.settings.paper
    people = [entry.scored_on.people[number].id for number in result.people]
    warnings = list(entry.dataset.warnings)
    if entry.test:
        warnings += [f"In {entry.scored_on.name}: {text}" for text in entry.scored_on.warnings]
    tags = {
        Tag.HAS_MODEL: str(has_model),
        Tag.CHANNELS: " ".join(channels_of(result.winner, entry.dataset)) if has_model else "",
        Tag.PIPELINE: "\n".join(str(member.pipeline) for member in result.winner),
        Tag.FOLDS: digest(people, result.folds[0].tolist()),
        Tag.PAPER: paper.model_dump_json() if paper else "",
        Tag.ADAPTED: paper.adapted if paper else "",
        Tag.UNSCORED: str(target.is_unscored(result.scores).sum()),
        Tag.TRIALS: str(result.fewest_trials),
        Tag.PLANNED_TRIALS: str(result.planned_trials),
        Tag.REPEATS: str(len(result.scores)),
        Tag.INTERVALS: INTERVALS,
        Tag.WARNINGS: "\n".join(" ".join(warning.split()) for warning in warnings),
        Tag.CONFOUNDS: "" if result.variables is None else ", ".join(suspects(result.variables)),
    }
    batches = result.batches
    of_order = {
        Tag.BATCHES: "" if batches.verdict is None else str(batches.verdict),
        Tag.BATCHES_REASON: batches.reason,
        Tag.ORDERED_BY: batches.ordered_by,
        Tag.HALVES: entry.order_key if batches.is_final else "",
    }
    tags |= {tag: value for tag, value in of_order.items() if value}
    if result.sites:
        tags[Tag.BY_SITE] = _sites_tag(result.sites["sites"], target)
    return tags


def _result_metrics(result: Result) -> dict[str, Any]:
    """Return the held-out scores, and the training curves of each fold's members."""
    metrics = {f"test_{name}": value for name, value in {**result.metrics, **result.batches.metrics}.items()}
    for fold, accounts in result.accounts.items():
        for number, account in enumerate(accounts, 1):
            place = f"{fold} member {number}" if len(accounts) > 1 else fold
            metrics |= {f"{name}/{place}": curve for name, curve in account["curves"].items()}
    return metrics


class EntryWriter(RunWriter):
    """The writer of an entry's run. Call `start`, then `add_trials`, and at last `write_result`."""

    def __init__(self, store: Store, entry: EntryRecord) -> None:
        super().__init__(store, entry.dataset.name, _entry_run(entry))
        self._entry = entry

    @property
    def stored_repeats(self) -> int:
        """The number of repeats in the entry's latest result, or 1 if it has none."""
        repeats = self.scored.data.tags.get(Tag.REPEATS, "") if self.scored else ""
        return int(repeats) if repeats.isdecimal() else 1

    def is_up_to_date(self, finished: Sequence[Trial]) -> bool:
        """Say whether the entry has an undamaged result with all its trials and repeats, in today's order.

        The result is also out of date if a trial that failed in it has since `finished` well.
        """
        if not self.is_finished:
            return False
        try:
            stored = StoredRun.of(self._store, self._dataset, self.scored)
            stored.check()
        except Damaged:
            return False
        if stored.has_model and not has_artifact(self._store, self.run_id, Artifact.TRAINED_DESCRIPTION):
            return False
        history = stored.every_trial if self._entry.trials else []
        failed = {(old["search"], old["number"]) for old in history if old["state"] == State.FAILED}
        tried_again = [trial for trial in finished if (trial.search, trial.number) in failed]
        if any(trial.outcome.state != State.FAILED for trial in tried_again):
            return False
        has_all = stored.trials >= self._entry.trials and stored.repeats >= self._entry.repeats
        return has_all and stored.order_key == self._entry.order_key

    def add_trials(self, runs: Sequence[Sequence[Trial]]) -> None:
        """Write a child run for each item: one drawn trial, or a preset's trial in each search."""
        self.add_children([trial_run(self._entry, trials) for trials in runs])

    def write_result(self, result: Result) -> None:
        """Write the entry's artifacts, model, metrics and tags, and end its run."""
        entry = self._entry
        has_model = bool(result.winner[0].fitted)
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            write_files(folder, entry, result)
            if has_model:
                caveat = result.batches.reason if result.batches.verdict else ""
                write_model(folder, result.winner, entry.dataset, caveat)
            self.finish(_result_metrics(result), _result_tags(entry, result, has_model), folder)
        # Drawing takes longer than scoring a baseline, so those wait until `eeg-suite ui` can show them.
        if has_model or result.trials or not self._store.is_local:
            add_figures(StoredRun.of(self._store, self._dataset, self.client.get_run(self.run_id)))
