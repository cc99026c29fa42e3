"""The names under which the store keeps things. Each stands here once, and released stores depend on them.

Tags and artifacts are plain strings rather than enumerations, since they go to database drivers as they are.
"""

from enum import StrEnum

from suite.datasets import manifest

EVERY_SEARCH = "every search"  # the search of a preset's run, which stands for its trial in each


class Tag:
    """The tags of runs, experiments and listed models."""

    # Any run.
    KEY = "suite.key"
    KIND = "suite.kind"
    FORMAT = "suite.format"
    DATA = "suite.data"
    SCORED = "suite.scored"
    REASON = "suite.reason"
    PARENT = "mlflow.parentRunId"
    PROGRAM = "mlflow.source.name"

    # An entry.
    ENTRY = "suite.entry"
    PROTOCOL = "suite.protocol"
    QUESTION = "suite.question"
    TARGET = "suite.target"
    GROUPS = "suite.groups"
    POSITIVE_CLASS = "suite.positive_class"
    SOURCE = "suite.source"
    SIMULATED = "suite.simulated"
    OPTIMISTIC = "suite.optimistic"
    SUBJECTS = "suite.subjects"
    UNSCORED = "suite.unscored"
    SEED = "suite.seed"
    REPEATS = "suite.repeats"
    TRIALS = "suite.trials"
    PLANNED_TRIALS = "suite.planned_trials"
    PIPELINE = "suite.pipeline"
    FOLDS = "suite.folds"
    PAPER = "suite.paper"
    ADAPTED = "suite.adapted"
    HAS_MODEL = "suite.has_model"
    CHANNELS = "suite.channels"
    INTERVALS = "suite.intervals"
    WARNINGS = "suite.warnings"
    CONFOUNDS = "suite.confounds"
    BATCHES = "suite.batches"
    BATCHES_REASON = "suite.batches_reason"
    ORDERED_BY = "suite.ordered_by"
    HALVES = "suite.halves"

    # An entry that was scored on another cohort, or on sites that were left out.
    TESTED_ON = "suite.tested_on"
    TEST_DATA = "suite.test_data"
    TEST_SOURCE = "suite.test_source"
    RECENTRED = "suite.recentred"
    SPLIT = "suite.split"
    BY_SITE = "suite.by_site"

    # A trial.
    STUDY = "suite.study"
    SEARCH = "suite.search"
    STATE = "suite.state"
    ORIGIN = "suite.origin"

    # An analysis.
    CONTENT = "suite.content"
    SUMMARY = "suite.summary"

    # An experiment.
    DATASET = "suite.dataset"
    USER = "suite.user"

    # What the UI shows. These follow from the rest.
    RANKED = "suite.ranked"
    BOARD = "suite.board"
    CAVEAT = "suite.caveat"
    MODEL = "suite.model"
    NOTE = "mlflow.note.content"
    DESCRIBED = "suite.described"


class RunKind:
    """The values of `Tag.KIND`, apart from the names of the analyses."""

    STUDY = "study"
    ENTRY = "entry"
    TRIAL = "trial"
    SUPERSEDED = "superseded"  # Its entry was extended, or scored again, in a later run.
    ELECTRODE_SET = "electrode_set"  # It holds one row of `electrodes`, and is no entry.
    ABLATION = "ablation"
    SWAP = "swap"  # It holds one row of an ablation.


class Baseline(StrEnum):
    """A fixed pipeline that is scored beside every search."""

    CHANCE = "chance"
    BAND_POWER = "band_power"
    RIEMANN = "riemann"
    NUISANCE = "nuisance"
    PREDICTORS = "predictors"


class EntryKind(StrEnum):
    """What an entry is. Only its name records that: "search:quick", or for a baseline just "chance"."""

    SEARCH = "search"
    PIPELINE = "pipeline"
    WINNER = "winner"  # another dataset's winner, fitted anew
    PAPER = "paper"
    SUBMITTED = "submitted"  # scores that were computed elsewhere
    BASELINE = "baseline"

    def entry(self, origin: str) -> str:
        """Return the name of the entry of this kind that comes from a space, a dataset or a recipe."""
        return f"{self}:{origin}"

    @staticmethod
    def of(entry: str, trials: int = 0) -> tuple["EntryKind", str]:
        """Return the kind and the origin of the entry that has this name, and this many trials."""
        prefix, _, origin = entry.partition(":")
        if trials:
            return EntryKind.SEARCH, origin or entry
        if entry in list(Baseline):
            return EntryKind.BASELINE, entry
        if prefix in (EntryKind.WINNER, EntryKind.PAPER, EntryKind.SUBMITTED):
            return EntryKind(prefix), origin
        return EntryKind.PIPELINE, origin or entry


class Origin(StrEnum):
    """Where a trial came from."""

    PORTFOLIO = "portfolio"  # The space lists it, in `portfolio` or in `first_trials`.
    RANDOM = "random"  # It was drawn before TPE had enough results.
    TPE = "tpe"


class Artifact:
    """The files of an entry's run."""

    PREDICTIONS = "predictions.json"
    PREDICTIONS_TABLE = "predictions.csv"
    FOLDS = "folds.json"
    TRIALS = "trials.json"
    DATASET = "dataset.json"
    DESIGN = "design.json"
    VERSIONS = "versions.json"
    SIGNATURES = "signatures.json"
    PATTERNS = "patterns.json"
    BATCHES = "batches.json"
    SITES = "sites.json"
    TRANSFER = "transfer.json"
    SPACE = "space.yaml"
    WINNER = "winner.yaml"
    WINNER_MEMBERS = "winner.json"
    ESTIMATOR = "estimator.pkl"
    MANIFEST = manifest.NAME
    TEST_MANIFEST = manifest.TESTED_NAME
    CONFUSION_FIGURE = "confusion.png"
    SCATTER_FIGURE = "scatter.png"
    MODEL = "model"
    MODEL_CARD = f"{MODEL}/MLmodel"
    TRAINED = f"{MODEL}/data/trained"
    TRAINED_DESCRIPTION = f"{TRAINED}/model.json"
    ELECTRODE_ROW = "row.json"


def has_tag(tag: str, value: str | None = None) -> str:
    """Return MLflow's search condition for the runs whose tag has this value, or any value.

    Never pass a user's text as the value.
    """
    if value is None:
        return f"tags.`{tag}` != ''"
    return f"tags.`{tag}` = '{value}'"
