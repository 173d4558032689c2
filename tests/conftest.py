import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from functools import cache  # noqa: E402
from types import SimpleNamespace  # noqa: E402

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from flexcad import pipeline  # noqa: E402
from flexcad.cli.main import run  # noqa: E402
from flexcad.design import load  # noqa: E402
from flexcad.designs import examples  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def checked():
    """`checked("silex")` is that shipped file through the pipeline, once for the whole run. Do not change it."""
    return cache(lambda name: pipeline.check(load(examples()[name])))


@pytest.fixture
def cli(capfd):
    """Runs a command in this process, which spares importing CadQuery again."""

    def command(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command
