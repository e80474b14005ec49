import json
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from optimizer.cli import main
from optimizer.kernels import MODE_VARIABLE

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # most inputs are seeds, which do not shrink
    max_examples=int(os.environ.get("EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(params=["interpreted", "compiled"])
def kernels(request, monkeypatch):
    monkeypatch.setenv(MODE_VARIABLE, request.param)


class Run:
    def __init__(self, status, out, err):
        self.status, self.out, self.err = status, out, err

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def text(self):
        """Standard output with wrapped lines joined."""
        return " ".join(self.out.split())


@pytest.fixture
def optimize(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run
