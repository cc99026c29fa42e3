"""The audit of the default study on each real cohort, and its time beside the study's.

python benchmarks/audits.py [FOLDER]

Each cohort begins with an empty cache and store. They are kept if a folder is given.
"""

import sys
import tempfile
from pathlib import Path

from cohorts import REAL
from measure import command

import suite


def main(folder: Path) -> None:
    for name in REAL:
        store = folder / name / "store"
        cache = folder / name / "cache"
        study, first, again = (
            command("-m", "suite", verb, name, "--store", store, "--cache", cache) for verb in ("run", "audit", "audit")
        )
        print(f"{name}: study {study:.0f} s, audit {first:.0f} s ({first / study:.1f} studies), again {again:.0f} s")
        audit = suite.audit(name, store=store, cache=cache)
        print(audit["sources"].filter(regex="^(name|extent|alone|without)(_in_order)?$").round(2).to_string())
        print(audit["scores"].filter(["check", "subjects", "roc_auc"]).round(2).to_string())
        print(audit["summary"], flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
