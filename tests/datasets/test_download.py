import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from suite import UserError
from suite.datasets.catalog import load_dataset
from suite.datasets.download import download
from tests.helpers import free_port

CHECKSUMS = {"a/one.mat": hashlib.sha256(b"right").hexdigest()}


@pytest.fixture
def mirrors(tmp_path):
    for name, content in {"good": b"right", "bad": b"wrong"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "one.mat").write_bytes(content)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield {name: f"http://127.0.0.1:{server.server_port}/{name}/{{name}}" for name in ("good", "bad", "none")}
        server.shutdown()


def test_the_next_mirror_is_tried_and_a_damaged_file_is_replaced(tmp_path, mirrors):
    (target := tmp_path / "data/a/one.mat").parent.mkdir(parents=True)
    target.write_bytes(b"rig")
    download(CHECKSUMS, [mirrors["none"], mirrors["bad"], mirrors["good"]], tmp_path / "data", "")
    assert target.read_bytes() == b"right"


def test_a_wrong_checksum_is_never_kept(tmp_path, mirrors):
    with pytest.raises(UserError, match="checksum is wrong"):
        download(CHECKSUMS, [mirrors["bad"]], tmp_path / "data", "")
    assert not list(tmp_path.glob("data/a/*"))


def test_offline_it_says_where_to_get_it_and_where_to_put_it(tmp_path):
    with pytest.raises(UserError, match=f"get it from there and put the files in {tmp_path}"):
        download(CHECKSUMS, [f"http://127.0.0.1:{free_port()}/{{name}}"], tmp_path, "get it from there")


def test_a_half_finished_download_of_the_real_cohort_is_completed(tmp_path, mirrors, real_data):
    for path in (real_data / "ieee-adhd").rglob("*.mat"):
        (tmp_path / "good" / path.name).symlink_to(path)
    (part := tmp_path / "data/ieee-adhd/ADHD_part1/ADHD_part1").mkdir(parents=True)
    (part / "v10p.mat").write_bytes((tmp_path / "good/v10p.mat").read_bytes())
    (tmp_path / "data/ieee-adhd/dataset.yaml").write_text(f"mirrors: ['{mirrors['good']}']")
    assert load_dataset("ieee-adhd", tmp_path / "data").fingerprint == load_dataset("ieee-adhd", real_data).fingerprint
