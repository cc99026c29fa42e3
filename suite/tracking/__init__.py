"""The store of results, and the only part that uses MLflow.

Importing MLflow takes seconds, so workers never import this package.
"""

import os

from suite.common.borrowing import variables

# Our users hold patient data, so MLflow's telemetry is off unless they turn it on.
NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": os.environ.get("MLFLOW_DISABLE_TELEMETRY", "true")}

with variables(NO_TELEMETRY):
    import mlflow  # noqa: F401
