"""The baselines that stood beside an entry, and what they and the checks of the data say about confounds."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from suite.analyses.audit.parts import ABOVE
from suite.common import works
from suite.common.prose import counted, series
from suite.evaluation.confounds import CALIPER
from suite.features import artefacts
from suite.features.nuisance import variables_in_words
from suite.reporting.methods.citations import Citations
from suite.reporting.methods.names import BASELINES
from suite.reporting.methods.steps import Narrator
from suite.tracking.entries import Runs
from suite.tracking.names import Baseline
from suite.tracking.stored_run import StoredRun
from suite.tracking.wording import confounding, warnings_of


def baseline_runs(run: StoredRun, board: Runs) -> list[StoredRun]:
    """Return the runs of the board's baselines, other than `run` itself."""
    others = {other.baseline: other for other in board if other.entry != run.entry}
    return [others[name] for name in Baseline if name in others]


def _baseline(narrator: Narrator) -> Iterator[str]:
    """Yield a baseline's sentence, which names its model and its features, and any that explains those."""
    run = narrator.run
    (tree,) = run.trees
    (model,) = narrator.stage(tree, "classifier")
    features = narrator.stage(tree, "features")
    name = f"The {BASELINES[Baseline(run.origin)]}"
    if run.baseline is Baseline.CHANCE:
        yield f"{name} " + ("predicted the training people's mean." if run.target else "gave everybody the same score.")
        return
    bands = max(len(use.params.get("bands") or ()) for use in tree["features"].uses())
    measured = series(feature.title + narrator.cite(*feature.sources) for feature in features)
    yield f"{name} used {model.title} on {measured}" + (f" in {counted(bands, 'band')}." if bands else ".")
    if run.baseline is Baseline.NUISANCE:
        yield features[0].sentences[0]


def baselines(run: StoredRun, others: Sequence[StoredRun], board: Runs, cite: Citations) -> list[str]:
    """Return the sentences on the baselines `others`, and on any further entries of the board."""
    sentences = []
    if others:
        same = all(other.folds == run.folds for other in others) and not run.tested_on
        sentences.append(
            f"We also scored {counted(len(others), 'baseline')} on the same {'folds' if same else 'people'}."
        )
        sentences += [sentence for other in others for sentence in _baseline(Narrator(other, cite))]
    if further := sum(not other.baseline and other.entry != run.entry for other in board):
        sentences.append(
            f"The comparison included {counted(further, 'other search or pipeline', 'other searches or pipelines')}."
        )
    return sentences


def confounds(run: StoredRun, board: Runs) -> list[str]:
    """Return the warnings that the scores may not come from the brain."""
    sentences = []
    target = run.target
    if warnings_of(board):
        who = f"people with low and high {target}" if target else "groups"
        sentences.append(
            f"The recordings of the {who} were not made or processed alike, which may account for the scores."
        )
    if nuisance := confounding(board):
        differ = f"{target} was related to" if target else "the groups differed in"
        variables = variables_in_words(nuisance.confounds.split(", "))
        suspects = f", and {differ} {variables}" if variables else ""
        score = f"{nuisance.metric.label} {nuisance.metric.text(nuisance.score.value)}"
        sentences.append(
            f"The nuisance variables alone did better than chance ({score}){suspects}. The scores may therefore "
            "reflect confounds rather than brain activity."
        )
    return sentences


def audit_sentences(run: StoredRun, audit: Mapping[str, Any], cite: Citations) -> list[str]:
    """Return the sentences on an audit, which examines one pipeline that need not be this entry's."""
    checks = set(audit["scores"].check)
    audited = "another pipeline on the same data"
    members = run.pipeline.splitlines()
    if audit["pipeline"] == members[0]:
        whole = "the final model" if run.trials else "this pipeline"
        audited = (
            whole if len(members) == 1 else f"the first member of {'the final model' if run.trials else 'the ensemble'}"
        )
    labels = f"the values of {run.target}" if run.target else "the groups"
    sentences = [
        f"An audit tested {audited} against {len(audit['null'])} shuffles of {labels} between people, and scored it "
        "again after regressing the nuisance variables out of its features within each fold."
    ]
    if "matched" in checks:
        how = ""
        if "nuisance_matched" in checks:  # An earlier release matched more loosely.
            how = f", within {CALIPER} standard deviations of the nuisance baseline's log odds{cite(works.AUSTIN)}"
        sentences.append(
            f"It was also scored among {audit['matched_pairs']} pairs of people matched on those variables{how}."
        )
    if audit["chosen_here"]:
        sentences.append(
            "A search had chosen that pipeline on these people, so the test covers its fitting and not its choice."
        )
    if audit["confounded"]:
        sentences.append("The audit found the cohort to be confounded by the nuisance variables.")
    return sentences


def source_sentences(run: StoredRun, audit: Mapping[str, Any], cite: Citations) -> list[str]:
    """Return the methods of an audit's bands, regions and measures of artefacts, if it has them."""
    if "sources" not in audit:
        return []
    parts = audit["sources"]
    model = "Each fold's own pipelines, with their weights, were" if run.trials else "The model was"
    listed = series(f"{row.name} ({row.extent})" for row in parts[parts.name != ABOVE].itertuples())
    sentences = [
        f"{model} fitted again on each of these alone, and without it: {listed}.",
        "Before the pipeline's own filters, the other electrodes were removed, or the other Fourier coefficients of "
        "each tapered stretch set to zero. Features were not computed in bands that this left empty, and a region "
        "alone kept the recorded reference.",
        *(
            f"As a control, {extent} was shifted down into the model's own band, and scored alone."
            for extent in parts.extent[parts.name == ABOVE]
        ),
        f"Each score was compared with the whole by a paired z-test, with Holm's correction{cite(works.HOLM)}.",
    ]
    if audit["whole_in_order"] is not None:
        sentences.append("Each was also scored with the earlier and the later half held out in turn.")
    muscle, eyes = (f"{words}{cite(source)}." for words, source in zip(artefacts.PROSE, artefacts.SOURCES, strict=True))
    sentences += [muscle, eyes] if "blinks" in audit["artefacts"] else [muscle]
    return [*sentences, "These measures were tested against the labels, and scored alone by a linear model."]
