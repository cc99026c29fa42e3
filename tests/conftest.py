import _socket
import gc
import ipaddress
import os
from pathlib import Path

_getaddrinfo = _socket.getaddrinfo


def _loopback_only(host, *arguments, **named):
    if host not in (None, "", "localhost"):
        assert ipaddress.ip_address(host).is_loopback, f"tests may not talk to {host}"
    return _getaddrinfo(host, *arguments, **named)


_socket.getaddrinfo = _loopback_only
gc.set_threshold(100_000)  # as the command line does, since the libraries' many objects make each collection slow
os.environ |= {"HF_HUB_OFFLINE": "1", "MLFLOW_DISABLE_TELEMETRY": "true"}
# The tests fill the cores, and a library's further threads would only spin while they wait.
os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# The releases' numbers were recorded with AVX2, and the code for AVX-512 rounds otherwise.
if Path("/proc/cpuinfo").exists() and "avx512f" in Path("/proc/cpuinfo").read_text():
    os.environ |= {"OPENBLAS_CORETYPE": "Haswell", "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"}


def pytest_configure(config):
    """The process that only hands tests to xdist's workers is spared the fixtures, which load every library."""
    if not config.getoption("numprocesses", None):
        config.pluginmanager.import_plugin("tests.fixtures")


def pytest_collection_finish():
    gc.freeze()
