"""Fetching a built-in dataset's files, each checked against its SHA-256."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from suite.common.errors import UserError
from suite.common.progress import progress


def read_checksums(path: Path) -> dict[str, str]:
    return {name: checksum for checksum, name in map(str.split, path.read_text().splitlines())}


def download(checksums: Mapping[str, str], mirrors: Sequence[str], folder: Path, by_hand: str) -> None:
    """Fetch what is missing or damaged. A mirror is an address with {path}, {name} or {group} in it."""
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    remaining = list(mirrors)
    with progress(f"Downloading {folder.name}") as update:
        for done, (path, checksum) in enumerate(checksums.items()):
            update(done, len(checksums))
            target = folder / path
            while True:
                address = remaining[0].format(path=path, name=target.name, group=path.split("_")[0])
                try:
                    pooch.retrieve(address, f"sha256:{checksum}", target.name, target.parent)
                    break
                except (OSError, ValueError) as error:
                    if getattr(error, "errno", None):  # this machine's fault, not the mirror's
                        raise
                    remaining.pop(0)
                    if not remaining:
                        cause = "its checksum is wrong" if isinstance(error, ValueError) else "no mirror served it"
                        raise UserError(
                            f"{target.name} could not be downloaded: {cause}. Try again when online, "
                            f"or {by_hand} and put the files in {folder}"
                        ) from error
