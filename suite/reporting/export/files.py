"""Gathering the files of an export, with a README that lists them. None holds a recording or a person's score."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from suite.common.references import Reference
from suite.common.text import to_csv
from suite.common.text_table import TextTable, as_markdown
from suite.figures.journal import vector_files
from suite.figures.picture import Pictures
from suite.reporting.content import Content, Section
from suite.reporting.export.naming import as_caption, entry_names, file_name, table_in_words
from suite.reporting.export.numbers import as_csv
from suite.reporting.export.repeating import Repetition
from suite.reporting.export.tables import as_latex_table
from suite.reporting.export.tripod import checklist
from suite.tracking.entries import entries_table

_INTRODUCTION = """# Files for a manuscript

For research, not for diagnosis. Nothing here holds a recording or one person's score. A `recordings.tsv` lists people
by their ids, with their groups, and a `dataset.yaml` says where the data were: read both before you share them.

| File | Holds |
|---|---|
| `methods.md` | The methods, written from what the study recorded |
| `references.bib` | What they and the supplement cite |
| `supplement.md` | For a search, every pipeline that it could try, and each fold's winner |
| `tripod-ai.md` | Which items of TRIPOD+AI these files answer, and which you must |
| `results.csv` | Every entry's scores at full precision |
| `tables/` | Each table as `.csv` and as `.tex`, for `\\input` |
| `figures/` | Each figure as `.svg` and as `.pdf`, 89 or 183 mm wide |"""


def _document(blocks: list[str]) -> str:
    return "\n\n".join(blocks) + "\n"


class _Export:
    """The files gathered so far, and the README's blocks that describe them."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = names
        self.files: dict[str, str | bytes] = {}
        self.readme = [_INTRODUCTION]
        self._table_names: dict[str, set[str]] = defaultdict(set)  # by their prefix

    def add_tables(self, prefix: str, kind: str, tables: list[TextTable]) -> None:
        for table in (table_in_words(table, self.names) for table in tables):
            self._table_names[prefix].add(own_name := file_name(kind, self._table_names[prefix]))
            name = prefix + own_name
            self.files |= {f"tables/{name}.csv": as_csv(table), f"tables/{name}.tex": as_latex_table(table, name)}
            self.readme.append(f"- `tables/{name}`: {as_markdown(' '.join([table.title + '.', *table.notes]))}")

    def add_figures(self, prefix: str, pictures: Pictures) -> None:
        for name, picture in pictures.items():
            stem = f"figures/{prefix}{name}"
            self.files |= {f"{stem}.{suffix}": content for suffix, content in vector_files(picture.figure).items()}
            self.readme.append(f"- `{stem}`: {as_markdown(as_caption(picture.caption, self.names))}")

    def add_section(self, prefix: str, section: Section) -> None:
        self.readme.append(f"## {as_markdown(section.run.title)}{' (simulated)' if section.run.simulated else ''}")
        self.readme += [f"**Warning.** {as_markdown(warning)}" for warning in section.warnings]
        if section.run.verified:
            repetition = Repetition(section.run, prefix)
            self.files |= repetition.files
            self.readme += repetition.blocks()
        self.readme.append("### Captions")
        for kind, tables in [*section.tables.items(), *((heading, own) for heading, (own, _) in section.parts.items())]:
            self.add_tables(prefix, kind, tables)
        self.add_figures(prefix, section.pictures)
        if section.clinical.gaps:
            self.readme += ["### What is missing", *map(as_markdown, section.clinical.gaps.values())]


def _reference_list(references: Iterable[Reference]) -> list[str]:
    lines = sorted({f"- {as_markdown(reference.text)}" for reference in references}, key=str.casefold)
    return ["## References", "\n".join(lines)] if lines else []


def _texts(sections: list[Section]) -> dict[str, str]:
    """Return the methods, their supplement, the references and the checklist, each for all sections."""
    methods = ["# Methods"]
    supplement = ["# Supplement to the methods"]
    for section in sections:
        title = f"## {as_markdown(section.run.title)}"
        methods += [title] if sections[1:] else []
        methods += [f"**{heading}.** {as_markdown(text)}" for heading, text in section.methods.paragraphs.items()]
        supplement += [title, *map(as_markdown, section.methods.supplement or ["The methods describe all of it."])]
    in_methods = [work for section in sections for work in section.methods.references]
    in_supplement = [work for section in sections for work in section.methods.supplement_references]
    entries = {work.key: work.bibtex().strip() for work in in_methods + in_supplement}
    return {
        "methods.md": _document(methods + _reference_list(in_methods)),
        "supplement.md": _document(supplement + _reference_list(in_supplement)),
        "references.bib": _document(sorted(entries.values())),
        "tripod-ai.md": _document(["# TRIPOD+AI", *(checklist(section).markdown() for section in sections)]),
    }


def export_files(content: Content) -> dict[str, bytes]:
    """Return the files of an export by their paths. With several sections, each one's files begin with its name."""
    export = _Export(entry_names(content.board.runs))
    worded = content.calling(export.names)
    export.readme.append("## All entries")
    export.add_tables("", "leaderboard", worded.leaderboards)
    export.add_tables("", "winners-on-other-datasets", worded.matrices)
    export.add_figures("", worded.forests)
    taken: set[str] = set()
    for section in worded.sections:
        taken.add(name := file_name(section.run.title, taken))
        export.add_section(f"{name}_" if worded.sections[1:] else "", section)
    results = entries_table(content.board.runs).drop(columns=["by_site", "scored"])
    results.insert(2, "method", results.entry.map(export.names))
    files = export.files | _texts(content.sections) | {"README.md": _document(export.readme)}
    files["results.csv"] = to_csv(results.assign(warnings=results.warnings.map(" ".join)))
    return {name: own.encode() if isinstance(own, str) else own for name, own in files.items()}
