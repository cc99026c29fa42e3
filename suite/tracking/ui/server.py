"""Serve MLflow's UI on loopback, without the parts that eeg-suite does not use."""

import http.client
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.metadata import entry_points

from suite.common.errors import UserError
from suite.tracking import NO_TELEMETRY
from suite.tracking.store import Store
from suite.tracking.ui.app import FOLDER

HOST = "127.0.0.1"
START_SECONDS = 180
USUAL_PORTS = range(5000, 5100)


def _is_taken(port: int) -> bool:
    """Say whether another program uses a port.

    Trying to bind is not enough, because macOS lets us share port 5000 with its AirPlay receiver.
    """
    with suppress(OSError), socket.create_connection((HOST, port), 1):
        return True
    with suppress(OSError), socket.create_server((HOST, port)):
        return False
    return True


def free_port(wanted: int | None) -> int:
    """Return the wanted port if it is free. If none is wanted, return the first free port from 5000."""
    for port in [wanted] if wanted else USUAL_PORTS:
        if not _is_taken(port):
            return port
    raise UserError(f"Port {port} is taken. Choose another with --port.")


def _answers(port: int) -> bool:
    """Say whether the server on this port passes its health check."""
    with (
        suppress(OSError, http.client.HTTPException),
        closing(http.client.HTTPConnection(HOST, port, 5)) as link,
    ):
        link.request("GET", "/health")
        return link.getresponse().status == 200
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    """Stop the server and all the processes that it started."""
    with suppress(ProcessLookupError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(server.pid)], capture_output=True)
        else:
            os.killpg(server.pid, signal.SIGTERM)
            for _ in range(50):  # Once the whole group has gone, killpg raises and ends the wait.
                time.sleep(0.1)
                server.poll()
                os.killpg(server.pid, 0)
            os.killpg(server.pid, signal.SIGKILL)
    server.wait()


def has_front_page() -> bool:
    """Say whether MLflow can find our front page. An updated checkout lacks it until it is reinstalled."""
    return bool(entry_points(group="mlflow.app", name="eeg-suite", module="suite.reporting.front_page"))


@contextmanager
def serve(store: Store, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Start MLflow's server, yield its process once it answers, and stop it afterwards."""
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port), "--workers", "1"]
    if has_front_page():
        command += ["--app-name", "eeg-suite"]
    command += ["--no-serve-artifacts", "--default-artifact-root", (store.folder / "artifacts").as_uri()]
    # In the environment, the address and its password do not show in a list of processes.
    settings = {"MLFLOW_BACKEND_STORE_URI": store.uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    settings |= NO_TELEMETRY | {FOLDER: str(store.folder)}
    with tempfile.TemporaryFile() as output:
        server = subprocess.Popen(
            command, env=os.environ | settings, stdout=output, stderr=output, start_new_session=True
        )
        try:
            give_up = time.monotonic() + START_SECONDS
            while not _answers(port):
                if server.poll() is not None or time.monotonic() > give_up:
                    output.seek(0)
                    raise UserError(f"MLflow did not start. It said: {output.read().decode(errors='replace')[-600:]}")
                time.sleep(0.2)
            yield server
        finally:
            _stop(server)
