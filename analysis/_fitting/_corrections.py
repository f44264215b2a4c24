"""Smooth corrections to a cell's tables, in which its voltage is about linear.

All corrections stand in one vector, in the order of `TABLES`. A Gaussian process says how large
and how smooth they may be, and the fit's residual then gives them in closed form.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, solve_triangular
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import isotonic_regression, nnls

from ...fmu._battery import POTENTIAL_ROWS, PROFILE_ROWS
from ...fmu._common import Floats
from .._inference import matern
from ._simulation import TABLES

LITHIATION = np.linspace(0, 1, POTENTIAL_ROWS)
PROFILE = np.linspace(0, 1, PROFILE_ROWS)
_STARTS = dict(zip(TABLES, np.cumsum([0, *TABLES.values()]).tolist(), strict=False))
_LEAST_FALL_V = 2e-3
"""Over the whole electrode, so that each voltage has one lithiation."""
_LEAST_MODE = 2e-6
_SLACK = 0.003
"""Of its own standard deviation, by which an active constraint may still move."""
_PLATEAU_V = 0.1
"""An electrode whose median slope is below this, per lithiation, has two phases, as LFP has."""


def slope_of(potential_V: Floats, rows: float = 2) -> Floats:
    """The magnitude of a potential's slope over lithiation, smoothed over some rows."""
    slope: Floats = gaussian_filter1d(np.gradient(potential_V, LITHIATION), rows, mode="nearest")
    return np.abs(slope)


def has_plateau(potential_V: Floats) -> bool:
    return bool(np.median(slope_of(potential_V)) < _PLATEAU_V)


def stacked(record: Mapping[str, Floats]) -> Floats:
    """A record's tables as one vector."""
    return np.concatenate([record[name] for name in TABLES])


def falling(potential_V: Floats) -> Floats:
    """The nearest potential that falls all along."""
    tilt = _LEAST_FALL_V * LITHIATION
    return np.asarray(isotonic_regression(potential_V + tilt, increasing=False).x - tilt)


def corrected(record: Mapping[str, Floats], correction: Floats) -> dict[str, Floats]:
    """The record with its tables corrected."""
    parts = np.split(stacked(record) + correction, list(_STARTS.values())[1:])
    return dict(record) | dict(zip(TABLES, parts, strict=True))


def not_negative(record: Mapping[str, Floats]) -> dict[str, Floats]:
    """The record with its resistance and gap at or above zero, which `physical` holds roughly."""
    names = "electrolyteResistance", "hysteresisVoltage"
    return dict(record) | {name: np.maximum(record[name], 0) for name in names}


def _margins(tables: Floats) -> Floats:
    """What may not be negative in stacked tables: each fall of a potential, resistance and gap."""
    negative, positive, resistance, hysteresis, _ = np.split(tables, list(_STARTS.values())[1:])
    falls = [-np.diff(potential, axis=0) for potential in (negative, positive)]
    return np.concatenate([*falls, resistance, hysteresis])


@dataclass(frozen=True, eq=False)
class Corrections:
    """A normal distribution of corrections: ``mean``, plus ``root`` times standard normals."""

    mean: Floats
    root: Floats

    def conditioned_on(self, jacobian: Floats, residual: Floats) -> tuple["Corrections", float]:
        """The posterior given a residual, and its chi-square. Both arguments are whitened."""
        effect, innovation = jacobian @ self.root, residual - jacobian @ self.mean
        factor = np.linalg.cholesky(np.eye(effect.shape[1]) + effect.T @ effect)
        pull = solve_triangular(factor, effect.T @ innovation, lower=True)
        root = solve_triangular(factor, self.root.T, lower=True).T
        return Corrections(self.mean + root @ pull, root), float(
            innovation @ innovation - pull @ pull
        )

    def physical(self, tables: Floats) -> tuple[Floats, float, NDArray[np.bool_]]:
        """The likeliest correction that keeps potentials falling, and the rest not negative.

        Also gives its chi-square, and which constraints are active. This is least-distance
        programming, by non-negative least squares (Lawson and Hanson, 1974).
        """
        effect, lacking = self._constraints(tables)
        system = np.vstack([effect.T, lacking])
        unit = np.eye(len(system))[-1]
        try:
            weights = nnls(system, unit, maxiter=30 * lacking.size)[0]
        except RuntimeError:
            weights = np.zeros(lacking.size)
        residual = system @ weights - unit
        move = residual[:-1] / max(-residual[-1], 1e-12)
        return self.mean + self.root @ move, float(move @ move), weights > 0

    def with_active(self, tables: Floats, active: NDArray[np.bool_]) -> "Corrections":
        """The distribution conditioned on these constraints holding with equality."""
        effect, lacking = (part[active] for part in self._constraints(tables))
        size = self.root.shape[1]
        inner = Corrections(np.zeros(size), np.eye(size)).conditioned_on(
            effect / _SLACK, lacking / _SLACK
        )[0]
        return Corrections(self.mean + self.root @ inner.mean, self.root @ inner.root)

    def thinned(self) -> Floats:
        """The root, less the directions in which no potential moves by a microvolt."""
        vectors, sizes, _ = np.linalg.svd(self.root, full_matrices=False)
        return np.asarray((vectors * sizes)[:, sizes > 1e-5])

    def _constraints(self, tables: Floats) -> tuple[Floats, Floats]:
        effect, lacking = _margins(self.root), -_margins(tables + self.mean)
        lacking[: 2 * POTENTIAL_ROWS - 2] += _LEAST_FALL_V / POTENTIAL_ROWS
        size = np.linalg.norm(effect, axis=1) + 1e-12
        return effect / size[:, None], lacking / size


def _potential_prior(potential_V: Floats, broad_V: float, fine_V: float) -> Floats:
    """Offsets, broad and fine, and shifts along the lithiation, which move a step or a knee."""
    slope = np.minimum(slope_of(potential_V, 3), 8)
    steep = np.maximum(slope - np.median(slope), 0)
    return np.asarray(
        broad_V**2 * matern(LITHIATION, 0.3)
        + fine_V**2 * matern(LITHIATION, 0.06)
        + 0.015**2 * np.outer(slope, slope) * matern(LITHIATION, 0.15)
        + 0.005**2 * np.outer(steep, steep) * matern(LITHIATION, 0.03)
    )


def correction_priors(record: Mapping[str, Floats], relative_sd: float = 1.0) -> dict[str, Floats]:
    """Roots of the corrections' covariances, by kind.

    At a ``relative_sd`` of 1 the potentials may be as far off as the library's are from each other.
    """
    negative, positive = record["negativePotential"], record["positivePotential"]
    level = has_plateau(positive)
    # Resistance rises toward the empty cell, and silicon's hysteresis lies there too.
    near_empty = 1 + 4 * np.exp(-PROFILE / 0.12)
    shape = np.outer(near_empty, near_empty) * matern(PROFILE, 0.2)
    resistance = (0.004 / record["capacity"]) ** 2 * shape
    hysteresis = 0.001**2 * shape + (0.008 if level else 0.002) ** 2 * matern(PROFILE, 1.0)
    entropic = 1e-4**2 * matern(PROFILE, 0.25)
    offsets_V = (0.003, 0.0005) if level else (0.015, 0.003)
    blocks = {
        "negative": [relative_sd * _root(_potential_prior(negative, 0.004, 0.002))],
        "positive": [relative_sd * _root(_potential_prior(positive, *offsets_V))],
        "profiles": [_root(resistance), _root(hysteresis), _root(entropic)],
    }
    whole = block_diag(*(block for each in blocks.values() for block in each))
    ends = np.cumsum([sum(block.shape[1] for block in each) for each in blocks.values()])
    return dict(zip(blocks, np.split(whole, ends[:-1], axis=1), strict=True))


def _root(covariance: Floats) -> Floats:
    """A factor with few columns, whose square is nearly the covariance."""
    size = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(size, size))
    kept = values > _LEAST_MODE * values[-1]
    return np.asarray(size[:, None] * vectors[:, kept] * np.sqrt(values[kept]))
