"""Which items of the TRIPOD+AI checklist (Collins et al. 2024) an export answers, and which its author must."""

from typing import NamedTuple

from suite.common.text_table import TextTable
from suite.reporting.clinical import Part
from suite.reporting.content import Section


class Item(NamedTuple):
    """One item of the checklist. Either answer may be empty."""

    number: str
    topic: str
    exported: str  # what the export says on it, and where
    author: str  # what is left to the author

    @property
    def answered_by(self) -> str:
        """Who answers the item."""
        if not (self.exported or self.author):
            return "Not applicable"
        return "Both" if self.exported and self.author else "The export" if self.exported else "The author"


def _items(section: Section) -> list[Item]:
    """Return the checklist for one section. What the export answers depends on how its study was run."""
    run = section.run
    gaps = section.clinical.gaps
    subgroups = " and ".join(name for name, part in (("sex", Part.SEX), ("age", Part.AGE)) if part not in gaps)
    by_subgroup = f"Scores by {subgroups} (tables)" if subgroups else ""
    by_site = f"Scores for each {run.left_out} (tables)" if run.split else ""
    sites = "" if by_site else "With several sites, run the study with --split."
    curve = "" if Part.LEARNING_CURVE in gaps else "The learning curve (tables and figures)"
    recentred = "The test cohort was re-centred (methods.md)" if run.recentred else ""
    methods, is_tested = "methods.md", bool(run.tested_on)
    return [
        Item("1", "Title", "", "Name the kind of study, the population and the outcome."),
        Item("2", "Abstract", "", "Follow the checklist for abstracts."),
        Item("3a", "Context", "", "Say why a model is needed, and which exist."),
        Item("3b", "Intended use", "", "Say for whom the model is meant, and who would use it."),
        Item("3c", "Health inequalities", "", "Say which are known."),
        Item("4", "Objectives", "", "State them."),
        Item("5a", "Sources of data", "", "Say where the data come from, and whom they represent."),
        Item("5b", "Dates", "", "Say when the people were recruited and recorded."),
        Item("6a", "Setting", "", "Describe the centres."),
        Item("6b", "Eligibility", "", "Give the criteria."),
        Item("6c", "Treatments", "", "Give any medication, which changes the EEG."),
        Item("7", "Data preparation", methods, "Add whatever was done to the data before eeg-suite read them."),
        Item("8a", "Outcome", "", "Say how and when the labels were established."),
        Item("8b", "Assessors of the outcome", "", "Say who established the labels."),
        Item("8c", "Blinding of the outcome", "", "Say whether they had seen the EEG."),
        Item("9a", "Choice of predictors", methods, "Say why these were chosen, and what else you tried."),
        Item("9b", "Definition of predictors", methods, "Add the device, the task and the time of the recordings."),
        Item("9c", "Assessors of the predictors", "", "Say who marked or cleaned any recording by eye."),
        Item("10", "Sample size", curve, "Say how the size was decided."),
        Item("11", "Missing data", methods, "Add the people who never reached the dataset."),
        Item("12a", "Use of the data", methods, ""),
        Item("12b", "Handling of predictors", methods, ""),
        Item(
            "12c", "Model, tuning and internal validation", methods, "Say why you chose these models and this search."
        ),
        Item("12d", "Handling of clusters", methods if by_site else "", sites),
        Item("12e", "Measures of performance", methods, "Say why these. Clinical utility is not measured."),
        Item("12f", "Model updating", recentred, ""),
        Item("12g", "Calculation of predictions", f"{methods}, and the command in README.md", ""),
        Item("13", "Class imbalance", "" if run.target else methods, ""),
        Item("14", "Fairness", by_subgroup, "Say what was done for it. The model is not adjusted for any subgroup."),
        Item("15", "Model output", methods, ""),
        Item("16", "Training against evaluation data", methods, "Say how the settings differ." if is_tested else ""),
        Item("17", "Ethical approval", "", "Name the committee, and describe the consent."),
        Item("18a", "Funding", "", "State it."),
        Item("18b", "Conflicts of interest", "", "Declare them."),
        Item("18c", "Protocol", "", "Say where it is, or that there is none."),
        Item("18d", "Registration", "", "Give it, or say that there is none."),
        Item("18e", "Data sharing", "", "Say how to get the data. The export holds no recording."),
        Item("18f", "Code sharing", "The space, card, plug-ins and command (README.md)", "Say where they are kept."),
        Item("19", "Patient and public involvement", "", "Describe it, or say that there was none."),
        Item("20a", "Flow of participants", f"The people who were analysed ({methods})", "Add the steps before that."),
        Item("20b", "Characteristics", "", "Describe each group's age, sex, treatments and missing data."),
        Item("20c", "Comparison of the cohorts", *_comparison(is_tested)),
        Item(
            "21", "Numbers in each analysis", f"{methods} and the tables", "Add each group's size in the inner folds."
        ),
        Item("22", "Model specification", "The winner's .yaml file", "Say whether you share the fitted model."),
        Item("23a", "Performance", "Scores with intervals (tables)", "" if subgroups else "Add scores in subgroups."),
        Item("23b", "Performance across clusters", by_site, sites),
        Item("24", "Results of updating", "The test's scores (tables)" if recentred else "", ""),
        Item("25", "Interpretation", "", "Set the results beside the baselines and earlier studies."),
        Item("26", "Limitations", "", "Discuss them, with any warning that stands below the leaderboard."),
        Item("27a", "Poor input in use", "", "Say how poor recordings would be handled."),
        Item("27b", "Expertise in use", "", "Say what users would have to do and to know."),
        Item("27c", "Next steps", "", "State them."),
    ]


def _comparison(is_tested: bool) -> tuple[str, str]:
    return ("The features that shift most (figures)", "Compare age, sex and groups.") if is_tested else ("", "")


def checklist(section: Section) -> TextTable:
    """Return the checklist of one section, with who answers each item."""
    rows = [[item.number, item.topic, item.answered_by, item.exported, item.author] for item in _items(section)]
    note = (
        "The items are those of Collins et al., TRIPOD+AI statement, BMJ 2024;385:e078378, which has their full "
        "wording. This list is a guide, and does not make a manuscript complete."
    )
    header = ["Item", "Topic", "Answered by", "In the export", "For the author"]
    return TextTable(f"TRIPOD+AI for {section.run.title}", header, rows, [note])
