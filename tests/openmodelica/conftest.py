"""These tests need the real OpenModelica and an ordinary user. None skips without them."""

import os
import re

import numpy as np
import pytest
from scipy.io import loadmat

from paracell.fmu._packaging._omc_session import WatchedSession
from paracell.modelica import LIBRARY


@pytest.fixture(scope="module", autouse=True)
def installed(openmodelica):
    """Each test sees the Standard Library that came with OpenModelica, and no other."""
    assert os.geteuid() != 0, "omc opens no server for root; run these tests as an ordinary user"
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MODELICAPATH", raising=False)
        yield


def read_result(path, prefix=""):
    """The signals in a MAT file of omc or OMSimulator, as a function of name and times.

    At an event it gives the value after it.
    """
    file = loadmat(path, chars_as_strings=False)
    names = ["".join(letters).rstrip("\0 ") for letters in file["name"].T]
    places = dict(zip(names, file["dataInfo"].T[:, :2].tolist(), strict=True))
    time = file["data_2"][0]

    def signal(name, times):
        table, row = places[prefix + name]
        values = np.sign(row) * file[f"data_{table}"][abs(row) - 1]
        if table == 1:
            return np.full(len(times), values[0])
        rows = np.searchsorted(time, np.add(times, 1e-7)) - 1
        np.testing.assert_allclose(time[rows], times, rtol=0, atol=1e-6)
        return values[rows]

    signal.times = np.unique(time)
    return signal


@pytest.fixture
def results():
    return read_result


class Omc:
    """A session through OMPython, in which any warning but those in ``expected`` fails the test."""

    def __init__(self, session, folder):
        self.session, self.folder = session, folder
        self.expected = []

    def __call__(self, command):
        value, said = self.session.ask(command)
        complaints = re.findall(r"(?:Warning|Error): .*", said)
        assert not [c for c in complaints if not any(map(c.__contains__, self.expected))], said
        return value.strip()

    def classes(self, package):
        names = re.findall(r"[\w.]+", self(f"getClassNames({package}, recursive=true)"))
        kinds = {name: self(f"getClassRestriction({name})") for name in names}
        whole = [name for name in names if self(f"isPartial({name})") == "false"]
        return {name: kinds[name].strip('"') for name in whole}

    def load(self, text):
        (self.folder / "loaded.mo").write_text(text)
        assert self(f'loadFile("{self.folder / "loaded.mo"}", uses=false)') == "true"

    def simulate(self, model, options=""):
        reply = self(f'simulate({model}, fileNamePrefix="run"{", " * bool(options)}{options})')
        assert "The simulation finished successfully" in reply, reply
        assert not re.search(r"\| (warning|error|debug) ", reply), reply
        return read_result(self.folder / "run_res.mat")


@pytest.fixture
def omc(openmodelica, tmp_path):
    """OpenModelica with our library loaded."""
    session = WatchedSession(timeout=60, omhome=openmodelica)
    try:
        omc = Omc(session, tmp_path)
        omc(f'cd("{tmp_path}")')
        omc(f'setModelicaPath("{openmodelica / "lib" / "omlibrary"}")')
        # A packaged omc remembers the path of the C compiler that built it.
        omc('setCompiler("gcc")')
        assert omc(f'loadFile("{LIBRARY / "package.mo"}")') == "true"
        yield omc
    finally:
        session.end()
