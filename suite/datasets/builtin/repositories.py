"""The files that figshare and Zenodo list for a publication."""

import re
from dataclasses import dataclass
from itertools import count
from pathlib import PureWindowsPath

from suite.datasets.builtin.transfer import NotServed, get_json

PAGE_SIZE = 100  # By default, figshare lists only 10 files a page.
MAX_PAGES = 1000


@dataclass(frozen=True)
class Remote:
    """A file on a server, with its checksum if that is known."""

    name: str
    address: str
    checksum: str | None = None


def _figshare(article: str) -> list[Remote]:
    """List the files of a figshare article, page by page."""
    files: dict[int, Remote] = {}
    for page in count(1):
        new = [file for file in get_json(f"{article}/files", page=page, page_size=PAGE_SIZE) if file["id"] not in files]
        if not new or page > MAX_PAGES:
            break
        for file in new:
            md5 = file.get("computed_md5") or file.get("supplied_md5")
            files[file["id"]] = Remote(file["name"], file["download_url"], f"md5:{md5}" if md5 else None)
    return list(files.values())


def _zenodo(record: str) -> list[Remote]:
    return [Remote(file["key"], file["links"]["self"], file["checksum"]) for file in get_json(record)["files"]]


def files_at(address: str) -> list[Remote]:
    """List the files at an address, which is a figshare article or a Zenodo record in their APIs, or one file."""
    try:
        if re.search(r"/articles/\d+$", address):
            files = _figshare(address)
        elif re.search(r"/records/\d+$", address):
            files = _zenodo(address)
        else:
            files = [Remote(address.rpartition("/")[2], address)]
        # A server's names must not lead out of the folder.
        return [Remote(PureWindowsPath(file.name).name, file.address, file.checksum) for file in files]
    except (KeyError, TypeError) as error:
        raise NotServed("its list of files is not in the expected form") from error
