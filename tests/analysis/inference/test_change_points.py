"""The sums from the end against the same marginal likelihood, written out in full."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from paracell.analysis._inference import ChangePoints, Regression


@pytest.fixture
def problem():
    random = np.random.default_rng(3)
    time = np.sort(random.uniform(0, 400, 12))
    roots = random.normal(size=(12, 2, 2)) + 2 * np.eye(2)
    null = Regression(
        random.normal(size=(12, 2)),
        roots @ roots.transpose(0, 2, 1),
        random.normal(size=(12, 2, 3)),
        np.array([0.5, 2.0, 1.0]),
    )
    return time, null, random.normal(size=(12, 2, 2)), random.normal(size=(6, 4))


@pytest.mark.parametrize("onset", [0, 1, 7, 11])
def test_the_bayes_factor_is_that_of_the_two_gaussian_marginals(problem, onset):
    time, null, signature, prior = problem
    mean, root = prior[:, 0], prior[:, 1:]
    began = time[max(onset - 1, 0)]
    u = (time - began) / (time[-1] - began)
    shapes = np.column_stack([np.ones(12), u, 4 * u * (1 - u)]) * (np.arange(12) >= onset)[:, None]
    change = np.einsum("da,dij->diaj", shapes, signature).reshape(24, 6)
    design = null.design.reshape(24, 3) * null.prior_sd
    without = block_diag(*np.linalg.inv(null.precision)) + design @ design.T
    spread = 3 * change @ root
    y = null.observed.ravel()
    with_change = multivariate_normal(3 * change @ mean, without + spread @ spread.T)
    expected = with_change.logpdf(y) - multivariate_normal(np.zeros(24), without).logpdf(y)

    points = ChangePoints.of(time, null, signature)

    assert points.shapes(onset) == pytest.approx(shapes)
    assert points.log_bayes_factor(mean, root, np.array([1.0, 3.0]))[1, onset] == pytest.approx(
        expected
    )


def test_a_step_in_noise_is_dated_and_sized():
    time = np.arange(200.0)
    observed = 5 + 0.8 * (time >= 130) + np.random.default_rng(0).normal(0, 0.1, 200)
    ones = np.ones((200, 1, 1))
    points = ChangePoints.of(
        time, Regression(observed[:, None], 100 * ones, ones, np.array([100.0])), ones
    )
    step = np.array([[1.0], [0.0], [0.0]])

    onset = points.log_bayes_factor(np.zeros(3), step, np.ones(1))[0].argmax()
    size, covariance = points.posterior(onset, np.zeros(3), step)

    assert onset == 130
    assert covariance[0, 0] == pytest.approx(0.01 * (1 / 130 + 1 / 70), rel=1e-3)
    assert size[0] == pytest.approx(observed[130:].mean() - observed[:130].mean(), rel=1e-3)
