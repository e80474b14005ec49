"""What other systems do, simulated on this one."""

import math
import os
import subprocess
import sys

import pytest

from optimizer import workers
from optimizer.clock import Clock
from optimizer.kernels import MODE_VARIABLE, kernel
from optimizer.workers import Worker
from tests.networks import EXAMPLES

KERNEL = """
from helpers import STEP, twice
from optimizer.kernels import kernel

@kernel(twice)
def answer(x):
    return twice(x) + STEP

print(answer(1, 10))
"""


def python(*arguments, cwd=None, **variables):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | variables
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, check=True).stdout


def test_an_upgrade_of_only_a_helper_or_a_constant_is_compiled_anew(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "helpers.py").touch()
    for factor, step, expected in ((2, 0, 20), (3, 0, 30), (3, 1, 31)):
        (tmp_path / "constants.py").write_text(f"STEP = {step}")
        (tmp_path / "helpers.py").write_text(
            f"from constants import STEP\ndef twice(x):\n    return {factor} * x"
        )
        assert int(python("main.py", cwd=tmp_path, **{MODE_VARIABLE: "compiled"})) == expected
    assert list(tmp_path.glob("__pycache__/*.nbi"))


def add(_channel, a, b):
    return a + b


def standard_input_is_empty(_channel):
    return os.path.samestat(os.fstat(0), os.stat(os.devnull))  # noqa: PTH116


@pytest.fixture
def worker():
    worker = Worker(memory_mb=2000)
    yield worker
    worker.close()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no setrlimit")
def test_a_worker_runs_where_its_memory_cannot_be_limited(worker, tmp_path, monkeypatch):
    """macOS answers with this error."""
    (tmp_path / "sitecustomize.py").write_text(
        "import resource, pathlib\n"
        "def refuse(*_):\n"
        "    pathlib.Path(__file__).with_name('refused').touch()\n"
        "    raise ValueError('current limit exceeds maximum limit')\n"
        "resource.setrlimit = refuse\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert worker.run(add, 1, 2, seconds=60) == 3
    assert (tmp_path / "refused").exists()


def test_no_thread_of_a_worker_reads_standard_input(worker):
    """On Windows, such a read would hold up the first import of NumPy."""
    assert worker.run(standard_input_is_empty, seconds=60)


def test_on_windows_a_worker_gets_a_process_group_of_its_own(worker, monkeypatch):
    flags, start = [], subprocess.Popen

    def spy(*arguments, creationflags, **more):
        flags.append(creationflags)
        return start(*arguments, **more)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(workers.subprocess, "Popen", spy)
    assert (worker.run(add, 1, 2, seconds=60), flags) == (3, [0x200])


def test_output_piped_in_a_legacy_code_page_loses_no_sign(tmp_path):
    text = (EXAMPLES / "metro-delay.toml").read_text().replace("town-hall", "ж")
    (tmp_path / "net.toml").write_text(text, encoding="utf-8")
    shown = python("-m", "optimizer", "traffic", tmp_path / "net.toml", PYTHONIOENCODING="cp1252")
    assert b"datacentre -> hospital" in shown
    assert b"\\u0436" in shown
    assert b"?" not in shown


def test_a_cache_that_is_damaged_or_cannot_be_written_stops_nothing(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "helpers.py").write_text("STEP = 0\ndef twice(x):\n    return 2 * x")

    def answer():
        return int(python("main.py", cwd=tmp_path, **{MODE_VARIABLE: "compiled"}))

    answer()
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(b"")
    assert (answer(), index.stat().st_size > 0) == (20, True)
    index.write_bytes(index.read_bytes().replace(b"numba.core", b"numba.cxre"))
    assert answer() == 20
    index.unlink()
    index.mkdir()  # which even root cannot write over
    assert answer() == 20


def test_with_numba_turned_off_kernels_are_interpreted(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    with Clock.lasting(0).running():
        assert kernel()(lambda x: x + 1)(1e9, 1) == 2


def test_ctrl_c_ends_a_compilation(monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, "compiled")
    plus_one = kernel()(lambda x: x + 1)
    with Clock(math.inf, lambda: True).running():
        assert plus_one(1, 1) == 2
    assert not plus_one._dispatcher.signatures


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has an affinity")
def test_only_the_cores_that_may_be_used_count(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3})
    assert workers.cores() == 1
