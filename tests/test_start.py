import runpy
import shutil
import sys

import pytest

from tests.helpers import ROOT


@pytest.mark.parametrize("minor", [10, 15])
def test_a_python_that_the_pins_do_not_suit_is_refused_before_anything_is_installed(tmp_path, monkeypatch, minor):
    for name in ("start.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    main = runpy.run_path(tmp_path / "start.py")["main"]
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=f"Python 3.{minor}, .* need 3.11 to 3.14"):
        patch.setattr(sys, "version_info", (3, minor, 0))
        main(["run"])
    assert not (tmp_path / ".venv").exists()
