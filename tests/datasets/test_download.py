import hashlib
import io
import time
import zipfile
from email.utils import formatdate
from types import SimpleNamespace

import numpy as np
import pytest

import suite
from suite.datasets.builtin import transfer
from suite.datasets.builtin.download import download
from suite.datasets.catalog import load_dataset
from tests.datasets.servers import repository
from tests.helpers import free_port, surveyed
from tests.recordings.writers import samples, write

CONTENT = np.random.default_rng(0).bytes(200_000)
CHECKSUMS = {"a/one.mat": hashlib.sha256(CONTENT).hexdigest()}
THEN = 1_700_000_000  # the server's clock, which is far from ours
DATED = {"Date": formatdate(THEN, usegmt=True)}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(transfer, "FIRST_PAUSE_SECONDS", 0.001)
    with repository() as served:
        served.files["one.mat"], served.template = CONTENT, served.address + "/files/{name}"
        yield served


@pytest.fixture
def pauses(server, monkeypatch):
    """The pauses that a user would sit through, noted down and skipped."""
    taken = []
    monkeypatch.setattr(transfer, "FIRST_PAUSE_SECONDS", 0.5)
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=taken.append, time=time.time))
    return taken


def from_here(folder, *sources):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "dataset.yaml").write_text(f"mirrors: {list(sources)}")


def test_the_next_mirror_is_tried_and_a_damaged_file_is_replaced(tmp_path, server):
    (target := tmp_path / "a/one.mat").parent.mkdir()
    target.write_bytes(b"rig")
    server.mishaps = ["wrong"]
    download([server.address + "/none/{name}", server.template, server.template], CHECKSUMS, tmp_path, "")
    assert target.read_bytes() == CONTENT


def test_a_wrong_checksum_is_never_kept(tmp_path, server):
    server.mishaps = ["wrong"]
    with pytest.raises(suite.UserError, match="checksum is wrong"):
        download([server.template], CHECKSUMS, tmp_path, "")
    assert not list(tmp_path.glob("a/*"))


@pytest.mark.parametrize("last", [None, "no ranges"])
def test_a_download_is_tried_again_and_resumed(tmp_path, server, last):
    server.mishaps = [503, "cut", 429, last]
    download([server.template], CHECKSUMS, tmp_path, "")
    assert (tmp_path / "a/one.mat").read_bytes() == CONTENT
    assert 80_000 < int(server.requests[-1][1][6:-1]) <= 100_000


@pytest.mark.parametrize("api", ["articles", "records"])
@pytest.mark.parametrize(
    ("status", "headers", "seconds"),
    [
        (202, {}, 0.5),
        (429, {"Retry-After": "90"}, 90),
        (429, {"Retry-After": formatdate(THEN + 70, usegmt=True)}, 70),
        (503, {"Retry-After": time.asctime(time.gmtime(THEN + 70))}, 70),
        (429, {"x-ratelimit-reset": THEN + 200}, 200),
        (403, {"x-ratelimit-reset": THEN + 200, "x-ratelimit-remaining": 0}, 200),
        (429, {"x-ratelimit-reset": THEN + 3000, "x-ratelimit-remaining": 9, "Retry-After": "5"}, 5),
        (429, {"x-ratelimit-reset": THEN - 9, "Retry-After": "soon"}, 0.5),
    ],
)
def test_listings_and_files_are_waited_for(tmp_path, server, pauses, caplog, api, status, headers, seconds):
    server.mishaps, server.listing_mishaps = [(status, DATED | headers)], [(status, DATED | headers)]
    download([f"{server.address}/{api}/1"], {}, tmp_path, "")
    assert (tmp_path / "one.mat").read_bytes() == CONTENT
    assert pauses == [seconds, seconds]
    assert f"HTTP {status}. Waiting {max(seconds, 1)} s" in caplog.text


def test_a_wait_really_lasts_and_keeps_what_has_arrived(tmp_path, server):
    server.mishaps, start = ["cut", (202, {"Retry-After": "1"})], time.monotonic()
    download([server.template], CHECKSUMS, tmp_path, "")
    assert time.monotonic() - start >= 1
    assert server.requests[-1][1] == server.requests[-2][1] is not None


@pytest.mark.parametrize(
    ("mishap", "message", "least", "most"),
    [
        (202, "still preparing", 240, 300),
        (429, "too many requests", 240, 300),
        ((429, {"Retry-After": "0"}), "too many requests", 240, 300),
        ((429, {"Retry-After": "3600"}), "a wait of 3,600 s", 0, 0),
        (503, "HTTP 503", 7, 8),
        (403, "HTTP 403", 0, 0),
    ],
)
def test_waiting_has_an_end_and_no_notice_is_kept_as_the_file(tmp_path, server, pauses, mishap, message, least, most):
    server.mishaps = [mishap] * 50
    with pytest.raises(suite.UserError, match=message):
        download([server.address + "/files/one.mat"], {}, tmp_path, "")
    assert least <= sum(pauses) <= most
    assert not (tmp_path / "one.mat").exists()


def test_offline_it_says_where_to_get_it_and_where_to_put_it(tmp_path, server):
    with pytest.raises(suite.UserError, match=f"get it from there and put the files in {tmp_path}"):
        download([f"http://127.0.0.1:{free_port()}/{{name}}"], CHECKSUMS, tmp_path, "get it from there")


def test_a_zenodo_archive_gives_its_members_whatever_its_inner_folders(tmp_path, server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("any/where/one.mat", CONTENT)
    server.files = {"EEGs_Here.zip": packed.getvalue(), "EEGs_Elsewhere.zip": b""}
    download([server.address + "/records/1#*here.zip"], CHECKSUMS, tmp_path, "")
    assert [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()] == [CONTENT]


def test_nback_nogo_downloads_from_figshare_and_opens_as_published(tmp_path, server):
    controls = [*range(1, 6), "6a", "6b", *range(7, 26)]
    names = [f"Subject{n}_Control_{task}Task_Raw.cnt" for n in controls for task in ("Combined", "GoNogo", "NBack")]
    names += [f"Subject{n}_ADHD_CombinedTask_Raw.cnt" for n in range(1, 35)]
    channels = ("F3", "F4", "Cz", "HEOG", "VEOG")
    for number, name in enumerate(names):
        server.files[name] = write(tmp_path / "all" / name, samples(number, channels, 2), channels).read_bytes()
    from_here(tmp_path / "data/nback-nogo", server.address + "/articles/12115773#*CombinedTask*")
    server.mishaps = [None] * 20 + [404]
    with pytest.raises(suite.UserError, match="HTTP 404"):
        load_dataset("nback-nogo", tmp_path / "data")
    found = surveyed("nback-nogo", data=tmp_path / "data")
    assert (found["classes"], found["recordings"], found["problems"]) == ({"ADHD": 34, "Control": 25}, 60, [])
    assert found["channels"] == ["F3", "F4", "Cz"]
    assert sum(path.startswith("/files/") for path, _ in server.requests) == 61
    (tmp_path / "all").rename(tmp_path / "nback-nogo")
    assert load_dataset("nback-nogo", tmp_path).fingerprint == load_dataset("nback-nogo", tmp_path / "data").fingerprint


@pytest.mark.slow
def test_a_half_finished_download_of_the_real_cohort_is_completed(tmp_path, server, real_data):
    server.files = {path.name: path.read_bytes() for path in (real_data / "ieee-adhd").rglob("*.mat")}
    (part := tmp_path / "ieee-adhd/ADHD_part1/ADHD_part1").mkdir(parents=True)
    (part / "v10p.mat").write_bytes(server.files["v10p.mat"])
    from_here(tmp_path / "ieee-adhd", server.template)
    assert load_dataset("ieee-adhd", tmp_path).fingerprint == load_dataset("ieee-adhd", real_data).fingerprint


@pytest.mark.slow
def test_schizophrenia_msu_downloads_from_its_authors_archives(tmp_path, server, real_data):
    server.files = {path.name: path.read_bytes() for path in (real_data / "schizophrenia-msu").iterdir()}
    from_here(tmp_path / "schizophrenia-msu", *(f"{server.address}/files/{name}" for name in server.files))
    downloaded, packed = (load_dataset("schizophrenia-msu", data) for data in (tmp_path, real_data))
    assert downloaded.fingerprint == packed.fingerprint
