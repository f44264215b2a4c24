"""Least squares and the Laplace approximation, on problems whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from paracell.analysis._inference import (
    ErrorModel,
    GaussianPrior,
    Parameter,
    Stop,
    estimate,
    matern,
    surviving,
)
from paracell.fmu import SimulationError

VAGUE = Parameter(0, 1e6, 1)
X = np.linspace(0, 1, 40)


def model_of(function, names="ab"):
    """Its Jacobian is by complex steps, and so exact."""

    def jacobian(values, free):
        moved = ({**values, name: values[name] + 1e-30j} for name in free)
        return np.column_stack([function(*map(each.get, names)).imag * 1e30 for each in moved])

    return SimpleNamespace(predict=lambda v: function(*map(v.get, names)), jacobian=jacobian)


def linear(design):
    names = [f"p{k}" for k in range(design.shape[1])]
    return model_of(lambda *p: design @ np.array(p), names), names


def valley(a, b):
    return np.array([100 * (b - a * a), 10 * (1 - a)])


def down_the_valley(function=valley, **options):
    prior, start = GaussianPrior({"a": VAGUE, "b": VAGUE}), {"a": -1.2, "b": 1.0}
    return estimate(model_of(function), np.zeros(2), np.eye(2), prior, start, **options)


def test_a_linear_model_gets_its_exact_posterior_and_marginal_likelihood():
    rng, design = np.random.default_rng(0), np.vander(X, 3)
    model, names = linear(design)
    parameters = {name: Parameter(0.5, 2.0) for name in names}
    prior = GaussianPrior(parameters, (names[:2], np.full((2, 2), 3.0)))
    errors = ErrorModel(np.full(X.size, 0.01), {"smooth": 0.04 * matern(X, 0.2)}, {})
    noise = np.diag(errors.noise) + errors.processes["smooth"]
    measured = rng.multivariate_normal(design @ [1, -2, 3], noise)
    found = estimate(model, measured, errors.whitener, prior, prior.means, tolerance=1e-9)

    total, expected = noise + design @ prior.covariance @ design.T, design.sum(axis=1) / 2
    gain = prior.covariance @ design.T @ np.linalg.inv(total)
    assert found.stop is Stop.CONVERGED
    assert list(found.values.values()) == pytest.approx(0.5 + gain @ (measured - expected))
    assert found.covariance == pytest.approx(prior.covariance - gain @ design @ prior.covariance)
    exact = stats.multivariate_normal(expected, total).logpdf(measured)
    assert errors.log_evidence(found) == pytest.approx(exact)


def test_the_laplace_approximation_of_a_curved_model_is_near_the_integral():
    measured = np.random.default_rng(1).normal(np.exp(-2 * X), 0.05)
    errors, prior = ErrorModel(np.full(X.size, 0.05**2), {}, {}), {"a": Parameter(1, 1.5)}
    model = model_of(lambda a: np.exp(-a * X), "a")
    found = estimate(
        model, measured, errors.whitener, GaussianPrior(prior), {"a": 0}, tolerance=1e-6
    )

    def density(a):
        return stats.norm.pdf(measured, np.exp(-a * X), 0.05).prod() * stats.norm.pdf(a, 1, 1.5)

    exact = np.log(integrate.quad(density, 1, 3)[0])
    assert errors.log_evidence(found) == pytest.approx(exact, abs=0.03)


def test_a_parameter_that_the_data_do_not_need_lowers_the_evidence():
    measured = np.random.default_rng(2).normal(1 + X, 0.1)
    errors, fits = ErrorModel(np.full(X.size, 0.01), {}, {}), []
    for terms in (1, 2, 6):
        model, names = linear(np.vander(X, terms))
        prior = GaussianPrior(dict.fromkeys(names, Parameter(0, 3)))
        fits.append(estimate(model, measured, errors.whitener, prior, prior.means))
    assert np.argmax([errors.log_evidence(fit) for fit in fits]) == 1


def test_a_search_follows_a_curved_valley_to_its_end():
    found = down_the_valley(tolerance=1e-10)
    assert found.stop is Stop.CONVERGED
    assert found.values == pytest.approx({"a": 1, "b": 1}, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_bounds_give_the_constrained_optimum(seed):
    rng = np.random.default_rng(seed)
    design, measured = rng.normal(size=(12, 6)) + 2, rng.normal(size=12, scale=4)
    model, names = linear(design)
    prior = GaussianPrior(dict.fromkeys(names, VAGUE._replace(low=0, high=0.7)))
    found = estimate(model, measured, np.eye(12), prior, prior.means, tolerance=1e-10)
    exact = optimize.lsq_linear(design, measured, (0, 0.7), method="bvls").x
    assert found.stop is Stop.CONVERGED
    assert list(found.values.values()) == pytest.approx(exact, abs=1e-5)


def test_a_held_parameter_and_a_penalty_take_effect():
    assert down_the_valley(free=["b"], tolerance=1e-9).values == pytest.approx(
        {"a": -1.2, "b": 1.44}
    )
    found = down_the_valley(penalty=lambda values: np.array([10 * values["a"]]), tolerance=1e-9)
    assert found.values == pytest.approx({"a": 0.5, "b": 0.25}, abs=1e-4)


def test_a_search_that_is_cut_short_says_so():
    found = down_the_valley(most_iterations=1)
    assert (found.stop, found.iterations) == (Stop.OUT_OF_ITERATIONS, 1)
    assert found.decrement > 1


def test_a_wrong_jacobian_is_not_taken_for_convergence():
    model = SimpleNamespace(predict=lambda v: v["a"] * X, jacobian=lambda *_: -X[:, None])
    found = estimate(model, 5 * X, np.eye(X.size), GaussianPrior({"a": VAGUE}), {"a": 0.0})
    assert (found.stop, found.values) == (Stop.STALLED, {"a": 0.0})


def failing_beyond(limit):
    def function(a, b):
        if a.real > limit:
            raise SimulationError("the cell is empty")
        return np.array([np.exp(a) - np.e, b]) * 100

    return function


def test_a_failed_simulation_is_stepped_around_or_reported():
    assert down_the_valley(failing_beyond(1.01), tolerance=1e-9).values["a"] == pytest.approx(1)
    blocked = down_the_valley(failing_beyond(0))
    assert blocked.stop is Stop.FAILED and -0.1 < blocked.values["a"] <= 0
    with pytest.raises(SimulationError, match="empty"):
        down_the_valley(failing_beyond(-2))


def test_several_starts_fail_only_if_all_do():
    def attempt(limit):
        return down_the_valley(failing_beyond(limit))

    assert len(surviving(attempt, [-2, 5, -3])) == 1
    with pytest.raises(SimulationError):
        surviving(attempt, [-2, -3])


def test_an_error_model_learns_the_size_of_each_process():
    x, rng = np.linspace(0, 1, 200), np.random.default_rng(3)
    errors = ErrorModel(
        np.full(x.size, 1e-4), {"white": np.eye(x.size), "smooth": matern(x, 0.03)}, {}
    )
    measured = rng.multivariate_normal(0 * x, 0.25 * np.eye(x.size) + 16 * matern(x, 0.03))
    model, names = linear(np.ones((x.size, 1)))
    prior = GaussianPrior({names[0]: Parameter(0, 1)})
    for _ in range(3):
        found = estimate(model, measured, errors.whitener, prior, prior.means)
        errors = errors.adapted(found, measured)
    assert np.exp(list(errors.sizes.values())) == pytest.approx([0.5, 4], rel=0.25)
