"""The store, and the only user of MLflow. Importing MLflow takes seconds, so workers never come here."""

import os

from suite.common.borrowing import variables

# Our users hold patient data, so nothing is reported home unless they ask for it.
NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": os.environ.get("MLFLOW_DISABLE_TELEMETRY", "true")}

with variables(NO_TELEMETRY):
    import mlflow  # noqa: F401
