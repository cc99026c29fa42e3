"""The command line, which only parses and prints. Heavy libraries load inside the command that needs them."""

import gc
import io
import logging
import os
import signal
import sys

import typer

from suite.cli import analyses, datasets, results, studies
from suite.common.errors import DISK_FULL, UserError
from suite.common.interrupts import STOP_SIGNALS

app = typer.Typer(
    help="Find which EEG pipeline tells two groups apart in people it has never seen. For research, not diagnosis.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(studies.run, results.leaderboard, results.predictions, results.submit, results.ui),
    *analyses.COMMANDS,
    *(studies.reproduce, studies.features, results.components),
):
    app.command()(command)
dataset_commands = typer.Typer(help="List, fetch, describe and check datasets.", no_args_is_help=True)
for subcommand in (datasets.list_, datasets.fetch, datasets.init, datasets.check):
    dataset_commands.command(subcommand.__name__.rstrip("_"))(subcommand)
app.add_typer(dataset_commands, name="datasets")


class _Notices(logging.Handler):
    """A log handler that prints each warning only once, although a command may open the store several times."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        from suite.cli.output import say

        if record.levelno < logging.WARNING:
            say(record.getMessage(), "dim")
        elif record.getMessage() not in self._said:
            self._said.add(record.getMessage())
            say(record.getMessage(), "yellow")


def _stop_on_signals() -> None:
    """Make each stop signal act like Ctrl-C.

    A shell's background job would otherwise ignore Ctrl-C, and clusters stop a job with SIGTERM.
    """
    for number in STOP_SIGNALS:
        under_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, signal.default_int_handler)


def main() -> None:
    """Run the command line. A user's mistake ends in one message and the exit code 2."""
    gc.set_threshold(100_000)  # By default, start-up keeps looking for garbage among the imports.
    log = logging.getLogger("suite")
    log.addHandler(_Notices())
    log.setLevel(logging.INFO)
    log.propagate = False
    _stop_on_signals()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows console may lack a letter of a name.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="eeg-suite")
    except (UserError, OSError) as error:
        from suite.cli.output import say

        if isinstance(error, OSError):
            if error.errno is None:
                raise
            full = error.errno in DISK_FULL
            cure = "Free some disk space, and run the same command again." if full else "Check the path."
            if isinstance(error, PermissionError):
                cure = "Check the path, and close any program that has it open."
            say(
                f"Error: {os.strerror(error.errno)}{f': {error.filename}' if error.filename else ''}. {cure}",
                "red",
            )
        else:
            say(f"Error: {error}", "red")
        sys.exit(2)
    finally:
        gc.freeze()  # This spares the search for garbage on the way out.
