import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import oracle
import pytest
from hypothesis import settings

from paracell.cli import main
from paracell.fmu._packaging import omc_home

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session", autouse=True)
def hidden_openmodelica():
    """Only the tests that ask for OpenModelica see it, so no other result depends on it."""
    home = omc_home()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENMODELICAHOME", os.devnull)
        yield home


@pytest.fixture(scope="module")
def openmodelica(hidden_openmodelica):
    """The folder of the real OpenModelica, which paracell finds during a module's tests."""
    assert hidden_openmodelica, "OpenModelica is not installed; docs/fmus.md says how to do that"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENMODELICAHOME", str(hidden_openmodelica))
        yield hidden_openmodelica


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


@pytest.fixture(scope="session")
def pair():
    """Charge and voltage of the paper's pair from the oracle, every `period` seconds."""

    @cache
    def solve(alpha, beta, chemistry):
        return oracle.discharge(*oracle.pair(alpha, beta), 40, oracle.OCV[chemistry])

    def sample(alpha=1, beta=1, chemistry="nmc-graphite", period=1):
        run = solve(alpha, beta, chemistry)
        rows = np.r_[0 : run.time_s.size - 1 : period, -1]
        return run.time_s[rows] * 40 / 3600, run.voltage_V[rows]

    return sample
