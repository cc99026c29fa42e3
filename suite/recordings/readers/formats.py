"""The formats of recording systems: how each is recognised, and which function reads it."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path

from suite.common.errors import UserError


@dataclass(frozen=True)
class Format:
    """The file format of a recording system."""

    name: str
    suffixes: tuple[str, ...]
    reader: str  # the name of a function in mne.io
    companions: tuple[str, ...] = ()  # the suffixes of the files of the same name that belong to a recording
    packages: tuple[str, ...] = ()  # the packages that MNE needs to read the format
    # If other formats have the same suffix, one of the next two fields tells them apart.
    begins: tuple[bytes, ...] = ()  # the bytes with which a file may begin
    beside: str = ""  # the suffix of a companion that is always there
    unit: str = "uV"  # the unit of the stored numbers, unless the file names one
    can_crash: bool = False  # whether compiled code parses the file, so that a damaged file can crash the process

    def fits(self, path: Path) -> bool:
        """Return whether a file that has one of this format's suffixes is in this format."""
        if self.beside:
            return bool(siblings(path, (self.beside,)))
        if self.begins and path.is_file():
            with path.open("rb") as file:
                return file.read(16).startswith(self.begins)
        return not self.begins

    def require_packages(self) -> None:
        """Raise a UserError if a package that MNE needs for this format is not installed."""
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
FOLDERS = (".mff", ".mefd", ".ds")  # a folder with one of these suffixes is one recording


def siblings(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Return the files that have the stem of `path` and one of the suffixes, in lower or upper case."""
    named = (path.with_name(path.stem + spelled) for suffix in suffixes for spelled in (suffix, suffix.upper()))
    return [other for other in named if other.exists() or other.is_symlink()]


def format_of(path: Path) -> Format | None:
    """Return the format of a recording system that a file is in, or None if it is in none of them."""
    suffix = path.suffix.lower()
    candidates = [file_format for file_format in FORMATS if suffix in file_format.suffixes]
    return next((file_format for file_format in candidates if file_format.fits(path)), None)


def companions_of(path: Path) -> list[Path]:
    """Return the files of the same name that belong to a recording in its format."""
    file_format = format_of(path)
    return siblings(path, file_format.companions) if file_format else []
