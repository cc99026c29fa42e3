"""docker/compose.yaml's own commands, as local processes: on loopback, free ports and temporary folders."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import yaml

from suite.tracking.ui.server import _answers
from tests.helpers import ROOT, free_port, wait_until

SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
PASSWORD = "s3cret-of-the-test"


def interpolated(text, variables):
    """Fill in ${NAME:-default} and ${NAME:?message}, as Compose does."""
    return re.sub(r"\$\{(\w+):(?:-(.*?)|\?.*?)\}", lambda found: variables.get(found[1], found[2]), text)


class Compose:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self.variables = {"POSTGRES_PASSWORD": PASSWORD, "EEG_SUITE_PORT": str(free_port())}
        self.ports = {port: str(free_port()) for port in ("5432", "8786", "9000")}
        self.postgres = max(Path("/usr/lib/postgresql").glob("*/bin"), default="")
        self.path = os.pathsep.join([str(Path(sys.executable).parent), str(self.postgres), os.environ["PATH"]])
        self.database = Path(tempfile.mkdtemp())  # where PostgreSQL's own user can reach it

    def local(self, text):
        text = interpolated(text, self.variables).replace("=/artifacts", f"={self.folder}/artifacts")
        text = re.sub(r"0\.0\.0\.0|\b(mlflow|postgres|scheduler)(?=:\d)", "127.0.0.1", text)
        text = text.replace("socket.gethostname()", "'127.0.0.1'")
        return re.sub(r"\b(5432|8786|9000)\b", lambda found: self.ports[found[0]], text)

    def environment(self, service):
        own = {key: self.local(value) for key, value in SERVICES[service].get("environment", {}).items()}
        return os.environ | {"PATH": self.path} | own

    def _create_database(self, options):
        pytest.importorskip("psycopg", reason="needs the extra 'postgres'")
        if not shutil.which("initdb", path=self.path):
            pytest.skip("needs a PostgreSQL server's programs")
        (self.database / "password").write_text(PASSWORD)
        if options["user"]:
            shutil.chown(self.database, options["user"])
        flags = ["-U", "mlflow", "--auth=scram-sha-256", "--pwfile=password", "--no-sync", "-D", "data"]
        subprocess.run(["initdb", *flags], check=True, capture_output=True, **options)
        single = ["postgres", "--single", "-D", "data", "postgres"]
        subprocess.run(single, input=b"CREATE DATABASE mlflow", check=True, capture_output=True, **options)

    def up(self, service, name=None):
        if service in ("scheduler", "worker"):
            pytest.importorskip("distributed", reason="needs the extra 'dask'")
        if service == "worker":
            self.ports["9000"] = str(free_port())
        command = [*map(self.local, SERVICES[service]["command"])]
        options = {"env": self.environment(service), "cwd": self.folder}
        if service == "worker":
            command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
        if service == "postgres":  # what its image does before the command
            options |= {"user": "postgres" if os.geteuid() == 0 else None, "cwd": self.database}
            command += ["-D", "data", "-k", str(self.database), "-h", "127.0.0.1"]
            if not (self.database / "data").exists():
                self._create_database(options)
        log = self.folder / f"{name or service}.log"
        with log.open("a") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True, **options)
        self.processes[name or service] = process
        check = [*map(self.local, SERVICES[service]["healthcheck"]["test"][1:])]

        def healthy():
            assert process.poll() is None, log.read_text()
            return not subprocess.run(check, capture_output=True, env=options["env"]).returncode

        wait_until(healthy)

    def stop(self, name):
        process = self.processes.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGINT if name == "postgres" else signal.SIGKILL)
        process.wait()

    def down(self):
        for name in reversed(list(self.processes)):
            self.stop(name)
        shutil.rmtree(self.database)


@contextmanager
def mlflow_server(folder, default_permission=None):
    """Start a server on the database in `folder`, which keeps the artifacts too, and yield its port.

    With a default permission, the server has accounts, and the user 'admin' has PASSWORD.
    """
    port = free_port()
    command = [sys.executable, "-m", "mlflow", "server", "--workers=1", "--host=127.0.0.1", f"--port={port}"]
    command += [f"--backend-store-uri=sqlite:///{folder}/mlflow.db", f"--artifacts-destination={folder}/served"]
    settings = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_DISABLE_TELEMETRY": "true"}
    if default_permission:
        pytest.importorskip("flask_wtf", reason="needs mlflow[auth]")
        options = {"default_permission": default_permission, "database_uri": f"sqlite:///{folder}/accounts.db"}
        options |= {"admin_username": "admin", "admin_password": PASSWORD, "auth_cache_ttl_seconds": 600}
        (folder / "auth.ini").write_text("[mlflow]\n" + "".join(f"{key} = {text}\n" for key, text in options.items()))
        settings |= {"MLFLOW_AUTH_CONFIG_PATH": str(folder / "auth.ini"), "MLFLOW_FLASK_SERVER_SECRET_KEY": PASSWORD}
        command += ["--app-name=basic-auth"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(command, env=os.environ | settings, cwd=folder, start_new_session=True, **quiet)
    try:
        wait_until(lambda: _answers(port))
        yield port
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()
