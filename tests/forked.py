"""Run the command line in a process of its own, forked from one that has loaded the libraries but nothing of ours.

Loading them takes longer than most commands do.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARIES = [
    *("scipy.signal", "scipy.stats", "sklearn.ensemble", "sklearn.svm", "pandas", "optuna", "matplotlib.figure"),
    *("mlflow.models", "mlflow.store.tracking.sqlalchemy_store", "mne.io"),
]
SECONDS = 900


def _command(words, environment, folder, outputs):
    os.environ.clear()
    os.environ |= environment
    os.chdir(folder)
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["suite", *words]
    runpy.run_module("suite", run_name="__main__")


def run_forked(words):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, "stdout"), Path(folder, "stderr")]
        process = context.Process(target=_command, args=(words, dict(os.environ), os.getcwd(), outputs))
        process.start()
        process.join(SECONDS)
        process.kill()
        return subprocess.CompletedProcess(words, process.exitcode, *(path.read_text() for path in outputs))
