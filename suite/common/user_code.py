"""Telling a user's own code from that of Python, of installed libraries and of the suite."""

import linecache
import sys
import sysconfig
import traceback
from functools import cache
from pathlib import Path

_BY_VALUE = "<dynamic-code>"  # what cloudpickle calls the file of the code that it has sent to a worker
_OTHERS = (Path(__file__).parents[1], *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")))


@cache
def is_users_file(name: str) -> bool:
    """Say whether a file of source is the user's own, as a script, a plug-in or a notebook's cell is."""
    path = Path(name)
    is_installed = {"site-packages", "dist-packages"} & set(path.parts) or any(map(path.is_relative_to, _OTHERS))
    return name.startswith("<ipython") or (path.suffix == ".py" and not is_installed)


def is_users_module(name: str) -> bool:
    """Say whether a module is the user's own. So is one that was made on the spot, and cannot be imported."""
    if name == "__main__" or name not in sys.modules:
        return True
    return is_users_file(getattr(sys.modules[name], "__file__", None) or "")


def users_line(error: BaseException) -> str:
    """Name the last line of the user's own code that an error passed through, if there is one."""
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = frame.f_code.co_filename
        if file == _BY_VALUE:  # A notebook's cell has no file to take its place.
            file = frame.f_globals.get("__file__") or ""
        if not file or is_users_file(file):
            place = f"{Path(file).name or 'your cell'}, line {number}, in {frame.f_code.co_name}"
            source = linecache.getline(file, number).strip()
            return f"{place}: {source}" if source else place
    return ""
