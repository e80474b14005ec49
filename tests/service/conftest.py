import re
import subprocess
import sys

import pytest

from tests.networks import ROOT


@pytest.fixture(scope="session")
def server():
    """The address of a real `optimize serve` on loopback."""
    command = [sys.executable, "-m", "optimizer", "serve", "--port", "0", "--workers", "2"]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+(?=/ )", process.stderr.readline())[0]
        finally:
            process.terminate()
