"""A real MLflow server, behind a proxy that misbehaves."""

import http.client
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import suite
from suite.studies.execution import driver
from tests.compose import mlflow_server
from tests.helpers import runs
from tests.tracking.small_study import study

pytestmark = pytest.mark.slow


class Proxy(BaseHTTPRequestHandler):
    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        code, arrives = self.server.fault(self.command, self.path.partition("?")[0]) or (None, True)
        content = b"<html>The proxy says no.</html>"
        if arrives:
            link = http.client.HTTPConnection("127.0.0.1", self.server.behind)
            link.request(self.command, self.path, body, {"Content-Type": self.headers.get("Content-Type", "")})
            answer = link.getresponse()
            code, content = (code, content) if code else (answer.status, answer.read())
        self.send_response(code)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_PATCH = forward

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def behind(new_store):
    with mlflow_server(new_store()) as port:
        yield port


@pytest.fixture
def proxy(behind, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        server.behind = behind
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.shutdown()


@pytest.mark.parametrize("fault", [(429, False), (503, True)], ids=["refused", "answer lost"])
def test_the_first_request_of_every_kind_may_fail(proxy, tmp_path, fault):
    seen, name = Counter(), f"passing-{fault[0]}"

    def first_fails(method, path):
        kind = method, "/".join(part for part in path.split("/")[:6] if not any(map(str.isdigit, part)))
        seen[kind] += 1
        return fault if seen[kind] == 1 else None

    proxy.fault = first_fails
    assert len(study(tmp_path, name=name)) == len(suite.leaderboard(name, store=tmp_path)) == 5
    own = [run for run in runs(tmp_path) if run.inputs.dataset_inputs[0].dataset.name == name]
    assert len(own) == 5 + 6 and {run.info.status for run in own} == {"FINISHED"}


@pytest.mark.parametrize(("code", "message"), [(413, "too large"), (500, "No trial is lost")])
def test_an_upload_that_always_fails_ends_the_command_and_the_cure_works(proxy, tmp_path, monkeypatch, code, message):
    monkeypatch.setattr(driver, "PATIENCE_SECONDS", 1)
    proxy.fault = lambda method, path: (code, False) if method == "PUT" else None
    with pytest.raises(suite.UserError, match=message):
        study(tmp_path, trials=5, name=f"lasting-{code}")
    proxy.fault = lambda *_: None
    assert study(tmp_path, trials=5, name=f"lasting-{code}").trials[0] == 5
