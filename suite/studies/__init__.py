"""The method of a study, which is a nested search. This is the only part that uses Optuna."""

import warnings
from contextlib import suppress

# Optuna imports this module, which warns in a notebook without widgets. We show no bar of tqdm's.
with suppress(ImportError), warnings.catch_warnings(action="ignore"):
    import tqdm.auto  # noqa: F401
