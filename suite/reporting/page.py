"""The report as one HTML page that needs no other file, and its copies in the store."""

import datetime
from typing import Any

from suite.common.files import digest
from suite.reporting.content import Content, Section
from suite.reporting.html import render
from suite.tracking.analyses import log_analysis
from suite.tracking.store import Store
from suite.tracking.wording import member_lines, result_words


def _template_values(section: Section) -> dict[str, Any]:
    """Return a section's words, tables and figures under the names that report.html uses."""
    return {
        "name": section.run.title + (" (SIMULATED)" if section.run.simulated else ""),
        "run": section.run,
        "verdict": section.verdict,
        "score": section.run.metric.text(*section.run.score),
        "words": result_words(section.run),
        "warnings": section.warnings,
        "pictures": section.score_pictures,
        "uses": section.winner_pictures,
        "members": member_lines(section.run) if section.run.verified else [],
        "parts": section.parts,
        "tables": section.tables,
        "audit": section.audit and {"summary": section.audit["summary"], "pictures": section.audit_pictures},
        "methods": section.methods,
    }


def page_of(content: Content, with_links: bool = True) -> str:
    """Return the report's HTML, by default with links to its sections."""
    return render(
        "report.html",
        with_links=with_links,
        pictures=content.forests,
        tables=content.leaderboards + content.matrices,
        sections=list(map(_template_values, content.sections)),
        date=datetime.date.today(),
    )


def _figure_files(sections: list[Section]) -> dict[str, dict[str, bytes]]:
    """Return the figures to log with one dataset's report, by the fingerprint of the data.

    The files of a further question on the same data begin with the number of its section. The figures of ablations
    and electrodes are in their own runs, so the sections' further parts are left out.
    """
    by_data: dict[str, dict[str, bytes]] = {}
    for number, section in enumerate(sections, 1):
        files = by_data.setdefault(section.run.data, {})
        prefix = f"section-{number}-" if files else ""
        pictures = section.score_pictures | section.winner_pictures | section.audit_pictures
        files |= {f"{prefix}{name}.png": picture.png for name, picture in pictures.items()}
    return by_data


def log_pages(store: Store, content: Content) -> None:
    """Give each dataset a run with its own part of the report, so that the store holds no section twice."""
    for dataset in dict.fromkeys(section.run.dataset for section in content.sections):
        own = content.of(dataset)
        page = page_of(own, with_links=False)  # MLflow's viewer cannot follow a link within a page.
        for fingerprint, figure_files in _figure_files(own.sections).items():
            files = figure_files | {"report.html": page.encode()}
            record = {"entries": [run.run_id for run in own.board.runs], "files": list(files), "page": digest(page)}
            log_analysis(store, "report", dataset, fingerprint, record, files)
