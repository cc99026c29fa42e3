"""Real MLflow servers: one behind a proxy that misbehaves, and one with accounts."""

import http.client
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests

import suite
from suite.studies.execution import driver
from suite.tracking.store import Store
from suite.tracking.ui.browsing import addresses, refresh
from tests.compose import PASSWORD, mlflow_server
from tests.helpers import runs
from tests.tracking.small_study import recording, study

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


class Lab:
    """A server's users, who each have a folder of their own."""

    def __init__(self, port, folder, monkeypatch):
        self.uri, self.folder, self.monkeypatch = f"http://127.0.0.1:{port}", folder, monkeypatch
        monkeypatch.setenv("MLFLOW_TRACKING_URI", self.uri)
        for name in ("alice", "bob", "carol"):
            self.post("admin", "2.0/mlflow/users/create", username=name, password=PASSWORD)

    def post(self, sender, endpoint, **content):
        answer = requests.post(f"{self.uri}/api/{endpoint}", json=content, auth=(sender, PASSWORD), timeout=60)
        assert answer.ok, answer.text
        return answer

    def permit(self, sender, user, experiment, permission=None):
        endpoint = f"3.0/mlflow/users/permissions/{'grant' if permission else 'revoke'}"
        resource = {"resource_type": "experiment", "resource_id": experiment}
        self.post(sender, endpoint, username=user, permission=permission, **resource)

    def log_in(self, name, password=PASSWORD):
        self.monkeypatch.setenv("MLFLOW_TRACKING_USERNAME", name)
        self.monkeypatch.setenv("MLFLOW_TRACKING_PASSWORD", password)
        return self.folder / name

    def contents(self):
        """Return the tags and the runs of each experiment by its name, as the administrator sees them."""
        store = Store(self.log_in("admin"))
        return {
            each.name: (each.tags, [run.to_dictionary() for run in store.runs([each.experiment_id], "")])
            for each in store.client.search_experiments()
        }


def test_users_with_accounts_write_their_own_experiments_and_read_each_other_s(new_store, tmp_path, monkeypatch):
    with mlflow_server(new_store(), default_permission="READ") as port:
        lab = Lab(port, tmp_path, monkeypatch)
        for name, password in [("", ""), ("alice", "wrong-password")]:
            with pytest.raises(suite.UserError, match="MLFLOW_TRACKING_PASSWORD") as refusal:
                suite.leaderboard(store=lab.log_in(name, password))
            assert "wrong-password" not in str(refusal.value)

        first = study(lab.log_in("alice"))
        # Alice has a run under way, with a key that Bob will use too. A refresh would restore her description.
        alice = Store(lab.log_in("alice"))
        hers, key = alice.experiment("small"), alice.client.get_run(first.run_id[0]).data.tags["suite.key"]
        alice.client.create_run(hers, tags={"suite.key": key})
        alice.client.delete_experiment_tag(hers, "mlflow.note.content")
        before = lab.contents()

        carol = lab.log_in("carol")
        assert set(suite.leaderboard(store=carol).run_id) == set(first.run_id)
        assert len(suite.predictions("small", store=carol)) and len(suite.predict(recording(tmp_path), store=carol))
        assert "search:small" in suite.report(tmp_path / "report.html", store=carol).read_text()
        assert refresh(Store(carol)) == [hers]
        with pytest.raises(suite.UserError, match="grant carol READ"):
            suite.leaderboard("another", store=carol)
        assert lab.contents() == before

        lab.permit("admin", "bob", "*", "DENY")
        with pytest.raises(suite.UserError, match=r"does not let bob create an experiment.*lift any DENY"):
            study(lab.log_in("bob"), seed=1)
        assert not list(lab.log_in("bob").glob("studies/*/*.*")), "no journal was begun"
        lab.permit("admin", "bob", "*")

        # EDIT would let Bob write and end Alice's runs, but not delete the trials that he replaces.
        lab.permit("alice", "bob", hers, "EDIT")
        second = study(lab.log_in("bob"))
        bob = Store(lab.log_in("bob"))
        bob.close_abandoned()
        refresh(bob)
        his = bob.experiment("small")
        assert {link.split("/")[2] for _, link in addresses(bob)} == {hers, his}
        assert set(suite.leaderboard(store=lab.log_in("carol")).run_id) == set(second.run_id) != set(first.run_id)
        after = lab.contents()
        assert after.keys() == {"Default", "small", "small (bob)"} and after["small"] == before["small"]

        # A name is taken even by an experiment that the user cannot see.
        unseen = Store(lab.log_in("alice")).experiment("unseen")
        lab.permit("alice", "carol", unseen, "DENY")
        store = Store(lab.log_in("carol"))
        assert store.client.get_experiment(store.experiment("unseen")).name == "unseen (carol)"
        lab.permit("alice", "carol", hers, "MANAGE")
        assert Store(lab.log_in("carol")).experiment("small") == hers
