"""Set up .venv in this checkout if need be, then run eeg-suite or its tests. Needs only Python 3.11 to 3.14.

python3 start.py run --space quick     any eeg-suite command
python3 start.py test                  the tests; further arguments go to pytest
"""

from __future__ import annotations

import compileall
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# The versions of NumPy and SciPy in constraints.txt have wheels for these Pythons.
OLDEST = (3, 11)
NEWEST = (3, 14)


def require_python() -> None:
    """Exit with a message unless the pinned libraries can be installed for this Python."""
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        this, oldest, newest = ("{}.{}".format(*version) for version in (sys.version_info, OLDEST, NEWEST))
        sys.exit(
            f"This is Python {this}, and the libraries that eeg-suite pins need {oldest} to {newest}. "
            f"Install one of those, and start with it, as in: python{newest} start.py"
        )


def install(target: str) -> None:
    """Install `target`, unless it was installed from the same requirements before."""
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(requirements + f'{ROOT}{target}'.encode()).hexdigest()[:12]}"
    if stamp.exists():
        return
    require_python()
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr)
    # If the user has activated this environment, its Python is running and cannot be overwritten.
    if Path(sys.prefix).resolve() != ENVIRONMENT.resolve():
        venv.create(ENVIRONMENT, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", target]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; pip's reason is above.")
    stamp.touch()


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["test"]:
        install(".[test]")
        os.chdir(ROOT)
        # The tests start many processes, and with PYTHONDONTWRITEBYTECODE each would compile the package again.
        compileall.compile_dir("suite", quiet=1)
        command = [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments[1:]]
    else:
        install(".")
        command = [str(PYTHON), "-m", "suite", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.run(command).returncode)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main(sys.argv[1:])
