"""The patterns on the scalp that go with an entry's held-out scores."""

import pandas as pd

from suite.tracking.stored_run import StoredRun

MOST_PATTERNS = 3
# These features are shown first, because in a relative feature a rise in one place shows as a fall everywhere else.
POWER = ("spectrum", "band_power")


def strongest_patterns(run: StoredRun) -> dict[str, pd.DataFrame]:
    """Return the patterns worth drawing, by title, as tables with a row for each channel and a column for each band.

    Power comes first, and then the other features that have bands. Otherwise, a stronger pattern comes earlier.
    """
    if not run.patterns:
        return {}
    patterns = pd.DataFrame(run.patterns)
    titles = patterns.feature.where(~patterns.pairs, patterns.feature + ", mean |r| over each channel's pairs")
    tables = {
        str(title): rows.pivot_table("r", "channel", "band", sort=False) for title, rows in patterns.groupby(titles)
    }

    def order(title: str) -> tuple[bool, bool, float]:
        return title not in POWER, tables[title].shape[1] == 1, -tables[title].abs().max(axis=None)

    return {title: tables[title] for title in sorted(tables, key=order)[:MOST_PATTERNS]}
