import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from paracell.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def data():
    """The folder of public sample data, which the repository does not hold."""
    if not os.environ.get("PARACELL_DATA"):
        pytest.skip("PARACELL_DATA does not name the folder of sample data")
    return Path(os.environ["PARACELL_DATA"])


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the paracell command in this process."""

    def run(*args):
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
