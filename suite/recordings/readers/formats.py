"""The recording systems' formats: how each is known, and what reads it."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path

from suite.common.errors import UserError


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    reader: str  # of mne.io
    companions: tuple[str, ...] = ()  # files of the same name that belong to it
    packages: tuple[str, ...] = ()  # that MNE needs for it
    begins: tuple[bytes, ...] = ()  # where other formats have the suffix too: its first bytes,
    beside: str = ""  # or the companion that it always has
    unit: str = "uV"  # of the stored numbers, unless the file names one
    can_crash: bool = False  # whether compiled code parses it

    def fits(self, path: Path) -> bool:
        if path.suffix.lower() not in self.suffixes:
            return False
        if self.beside:
            return bool(siblings(path, (self.beside,)))
        if self.begins and path.is_file():
            with path.open("rb") as file:
                return file.read(16).startswith(self.begins)
        return not self.begins

    def require_packages(self) -> None:
        if missing := [package for package in self.packages if not importlib.util.find_spec(package)]:
            raise UserError(
                f"it is in {self.name}'s format, which needs a package. Run: pip install {' '.join(missing)}"
            )


FORMATS = (
    Format("EDF", (".edf",), "read_raw_edf"),
    Format("BDF", (".bdf",), "read_raw_bdf"),
    Format("GDF", (".gdf",), "read_raw_gdf"),
    Format("BrainVision", (".vhdr", ".ahdr"), "read_raw_brainvision", (".eeg", ".dat", ".vmrk", ".amrk")),
    Format("EEGLAB", (".set",), "read_raw_eeglab", (".fdt",), can_crash=True),
    Format("FIF", (".fif",), "read_raw_fif", unit="V"),
    Format(
        "ANT Neuro", (".cnt",), "read_raw_ant", (".evt", ".seg"), ("antio",), begins=(b"RIFF", b"RF64"), can_crash=True
    ),
    Format("Neuroscan", (".cnt",), "read_raw_cnt"),
    Format("EGI", (".mff",), "read_raw_egi", packages=("mffpy", "defusedxml")),
    Format("EGI", (".raw", ".egi"), "read_raw_egi"),
    Format("Nihon Kohden", (".eeg",), "read_raw_nihon", (".21e", ".pnt", ".log"), begins=(b"EEG-", b"QI-", b"DAE-")),
    Format("Persyst", (".lay",), "read_raw_persyst", (".dat",)),
    Format("Curry", (".cdt",), "read_raw_curry", (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"), ("curryreader",)),
    Format("Curry", (".dat",), "read_raw_curry", (".dap", ".rs3", ".cef", ".ceo"), ("curryreader",), beside=".dap"),
    Format("BCI2000", (".dat",), "read_raw_bci2k", begins=(b"BCI2000V", b"HeaderLen")),
    Format("Nicolet", (".data",), "read_raw_nicolet", (".head",), beside=".head"),
    Format("Neuroelectrics", (".nedf",), "read_raw_nedf", packages=("defusedxml",)),
    Format("eXimia", (".nxe",), "read_raw_eximia"),
    Format("MEF3", (".mefd",), "read_raw_mef", packages=("pymef",), can_crash=True),
    Format("Blackrock", (".ns3",), "read_raw_nsx"),
    Format("KIT", (".sqd", ".con"), "read_raw_kit"),
    Format("CTF", (".ds",), "read_raw_ctf"),
)
FOLDERS = (".mff", ".mefd", ".ds")  # one recording each


def siblings(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The files of the same name with these suffixes, in either case."""
    named = (path.with_name(path.stem + spelled) for suffix in suffixes for spelled in (suffix, suffix.upper()))
    return [other for other in named if other.exists() or other.is_symlink()]


def format_of(path: Path) -> Format | None:
    return next((known for known in FORMATS if known.fits(path)), None)
