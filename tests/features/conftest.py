from functools import cache

import numpy as np
import oracle
import pytest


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
