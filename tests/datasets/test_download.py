import hashlib
import io
import zipfile

import numpy as np
import pytest

import suite
from suite.datasets.builtin import transfer
from suite.datasets.builtin.download import download
from suite.datasets.catalog import load_dataset
from tests.datasets.servers import repository
from tests.helpers import free_port
from tests.recordings.writers import samples, write

CONTENT = np.random.default_rng(0).bytes(200_000)
CHECKSUMS = {"a/one.mat": hashlib.sha256(CONTENT).hexdigest()}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(transfer, "FIRST_PAUSE_SECONDS", 0.001)
    with repository() as served:
        served.files["one.mat"], served.template = CONTENT, served.address + "/files/{name}"
        yield served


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
    found = suite.check_dataset("nback-nogo", data=tmp_path / "data")
    assert (found["classes"], found["recordings"], found["problems"]) == ({"ADHD": 34, "Control": 25}, 60, [])
    assert found["channels"] == ["F3", "F4", "Cz"]
    assert sum(path.startswith("/files/") for path, _ in server.requests) == 61
    (tmp_path / "all").rename(tmp_path / "nback-nogo")
    assert load_dataset("nback-nogo", tmp_path).fingerprint == load_dataset("nback-nogo", tmp_path / "data").fingerprint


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
