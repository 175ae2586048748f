"""From a first arrival to the topsoils and heights that explain it: Oden's inverse model for soil properties (IMSP)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import chdtri

from gprmap.core.arrays import Complexes, Floats
from gprmap.estimation.antenna.attributes import attribute_covariance, attributes_of
from gprmap.estimation.antenna.catalogue import Catalogue, between_nodes
from gprmap.estimation.antenna.early_spectra import centred
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.settings import Attributes

Search = Literal["exhaustive", "gauss_newton"]

STEPS = (72, 28, 28)  # of permittivity, conductivity and height, each under the least error of its kind
FIT_PROBABILITY = 0.999  # that the true model fits, within the data's uncertainty
MODEL_SDS = (0.005, 0.01, 0.02, 0.04)  # past the last, it is the ground that breaks the assumptions
USUAL_MISFIT, PROBES = 1.0, 40
TRACES_AT_ONCE = 16
STARTS_PER_AXIS, MOST_ITERATIONS = 5, 250  # as in the paper
TRUNCATION = 1e-3  # of the largest singular value
LONGEST_STEP = 0.25  # of an axis
STALLED_STEPS = 0.02


@dataclass(frozen=True)
class SolutionSets:
    """The mean and standard deviation of the models that fit each trace; NaN where none does."""

    permittivity: Estimate
    conductivity_s_m: Estimate
    height_m: Estimate
    misfit: Floats  # of the best model, RMS, in units of the data's uncertainty


@dataclass(frozen=True)
class ForwardOperator:
    """The catalogue's attributes on a fine grid of models, in units of the data's uncertainty."""

    axes: list[Floats]
    table: Floats  # on those axes, then attribute
    whitening: Floats
    kind: Attributes

    @property
    def limit(self) -> float:
        return float(chdtri(self.table.shape[-1], 1 - FIT_PROBABILITY))

    @cached_property
    def models(self) -> Floats:
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, 3)

    def at(self, positions: Floats) -> Floats:
        return between_nodes(self.table, positions.T)


def fitted_operator(
    catalogue: Catalogue,
    source: Complexes,
    spectra: Complexes,
    noise_level: float,
    kind: Attributes,
    height_m: float | None,
) -> ForwardOperator:
    """With the least error of the model under which most of these first arrivals are explained."""
    axes, table = _fine_table(catalogue, attributes_of(centred(catalogue.spectra * source), kind), height_m)
    probes, usual = spectra[:: len(spectra) // PROBES + 1], spectra.mean(axis=0)
    of_grid = _grid_covariance(table, attributes_of(usual, kind))
    for model_sd in MODEL_SDS:
        covariance = attribute_covariance(usual, noise_level, model_sd, kind) + of_grid
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        operator = ForwardOperator(axes, table @ whitening, whitening, kind)
        if np.quantile(invert(operator, probes).misfit, 0.75) <= USUAL_MISFIT:
            break
    return operator


def _grid_covariance(table: Floats, usual: Floats) -> Floats:
    """The true model lies between the nodes. Without this, a clean trace would fit one node and seem certain."""
    node = np.unravel_index(np.argmin(np.sum((table - usual) ** 2, axis=-1)), table.shape[:-1])
    steps = [
        table[(*node[:axis], at + 1 if at + 1 < size else at - 1, *node[axis + 1 :])] - table[node]
        for axis, (at, size) in enumerate(zip(node, table.shape, strict=False))
    ]
    return np.transpose(steps) @ steps / 6


def _fine_table(catalogue: Catalogue, table: Floats, height_m: float | None) -> tuple[list[Floats], Floats]:
    # The first arrivals change about evenly with these.
    scaled = [np.log(catalogue.permittivity), np.sqrt(catalogue.conductivity_s_m), np.log(catalogue.height_m)]
    fine = [
        np.linspace(nodes[0], nodes[-1], steps if len(nodes) > 1 else 1)
        for nodes, steps in zip(scaled, STEPS, strict=True)
    ]
    if height_m is not None:
        fine[2] = np.log([height_m])
    for axis, (nodes, wanted) in enumerate(zip(scaled, fine, strict=True)):
        if len(nodes) > 1:
            table = make_interp_spline(nodes, table, k=min(3, len(nodes) - 1), axis=axis)(wanted)
    return [np.exp(fine[0]), fine[1] ** 2, np.exp(fine[2])], table


def invert(operator: ForwardOperator, spectra: Complexes, search: Search = "exhaustive") -> SolutionSets:
    data = attributes_of(spectra, operator.kind) @ operator.whitening
    found = np.array((_try_every_model if search == "exhaustive" else _descend_from_starts)(operator, data))
    means, sds = found[:, :3].T, found[:, 3:6].T
    permittivity, conductivity_s_m, height_m = (Estimate(mean, sd) for mean, sd in zip(means, sds, strict=True))
    return SolutionSets(permittivity, conductivity_s_m, height_m, np.sqrt(np.maximum(found[:, 6], 0) / data.shape[1]))


def _summary(models: Floats, weights: Floats, least: float) -> Floats:
    """Three means, three standard deviations, and the least squared misfit."""
    if not len(models):
        return np.append(np.full(6, np.nan), least)
    mean = weights @ models / weights.sum()
    return np.concatenate([mean, np.sqrt(weights @ (models - mean) ** 2 / weights.sum()), [least]])


def _try_every_model(operator: ForwardOperator, data: Floats) -> list[Floats]:
    """One matrix product gives the whole solution set, in which each model counts by its likelihood."""
    level = data.mean(axis=0)  # taken off, so that single precision will do
    table = (operator.table.reshape(-1, data.shape[1]) - level).astype(np.float32)
    terms = np.ascontiguousarray(np.vstack([-2 * table.T, np.sum(table**2, axis=1)]))
    found, limit = [], operator.limit
    for part in np.array_split(data - level, len(data) // TRACES_AT_ONCE + 1):
        squares = np.column_stack([part, np.ones(len(part))]).astype(np.float32) @ terms
        for misfits, own in zip(squares, np.sum(part**2, axis=1), strict=True):
            least, fitting = misfits.min(), np.flatnonzero(misfits <= np.float32(limit - own))
            found.append(_summary(operator.models[fitting], np.exp((least - misfits[fitting]) / 2), least + own))
    return found


def _descend_from_starts(operator: ForwardOperator, data: Floats) -> list[Floats]:
    """The paper's search: Gauss–Newton steps with a truncated SVD, each start stopping as soon as it fits."""
    last = np.array([len(axis) - 1 for axis in operator.axes])
    starts = np.unique(list(product((np.arange(STARTS_PER_AXIS) + 0.5) / STARTS_PER_AXIS, repeat=3)) * last, axis=0)
    found, limit = [], operator.limit
    for observed in data:
        positions, squares, moving = starts.copy(), np.full(len(starts), np.inf), np.arange(len(starts))
        for _ in range(MOST_ITERATIONS):
            residual = observed - operator.at(positions[moving])
            earlier, squares[moving] = squares[moving], np.sum(residual**2, axis=1)
            going = (squares[moving] > limit) & (np.abs(earlier - squares[moving]) > STALLED_STEPS)
            moving, residual = moving[going], residual[going]
            if not len(moving):
                break
            here = positions[moving]
            jacobian = np.stack([operator.at(here + half) - operator.at(here - half) for half in np.eye(3) / 2], -1)
            step = (np.linalg.pinv(jacobian, rtol=TRUNCATION) @ residual[..., None])[..., 0]
            step /= np.maximum(np.max(np.abs(step) / (LONGEST_STEP * last + 1e-9), axis=1, keepdims=True), 1)
            positions[moving] = np.clip(here + step, 0, last)
        fitting = positions[squares <= limit]
        models = np.column_stack(
            [np.interp(at, np.arange(len(axis)), axis) for at, axis in zip(fitting.T, operator.axes, strict=True)]
        )
        found.append(_summary(models, np.ones(len(models)), squares.min()))
    return found
