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

# The fine grid's nodes of permittivity, conductivity and height. Each step is under the least error of its kind.
FINE_NODES = (72, 28, 28)
FIT_PROBABILITY = 0.999  # that the true model passes the χ² test
TRACES_AT_ONCE = 16  # their misfits against every model then take a few megabytes

# The model's error is the least of MODEL_SDS at which EXPLAINED_SHARE of the traces have a misfit within USUAL_MISFIT.
MODEL_SDS = (0.005, 0.01, 0.02, 0.04)  # past the last, it is the ground that breaks the assumptions
EXPLAINED_SHARE = 0.75  # the other traces may be over rough or layered ground
USUAL_MISFIT = 1.0  # RMS, in standard deviations: that of a right model with honest errors
PROBE_TRACES = 40  # at most this many are inverted to choose it

# The Gauss–Newton search.
STARTS_PER_AXIS, MOST_ITERATIONS = 5, 250  # as Oden et al. chose them
TRUNCATION = 1e-3  # singular values under this share of the largest are dropped
LONGEST_STEP = 0.25  # of an axis; the attributes are far from linear over more than this
STALLED_CHI_SQUARE = 0.02  # a start is given up when a step changes its χ² by less than this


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

    axes: list[Floats]  # permittivity, conductivity in S/m, and height in m
    table: Floats  # on those axes, then attribute
    whitening: Floats  # attributes @ whitening have independent errors of variance 1
    kind: Attributes

    @property
    def chi_square_limit(self) -> float:
        """The greatest χ² at which a model fits. Each attribute is one degree of freedom."""
        return float(chdtri(self.table.shape[-1], 1 - FIT_PROBABILITY))

    @cached_property
    def models(self) -> Floats:
        """The permittivity, conductivity and height of every node, shaped (model, 3), in the table's order."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, 3)

    def at(self, positions: Floats) -> Floats:
        """The whitened attributes at `positions`, which are fractional node numbers shaped (point, 3)."""
        return between_nodes(self.table, positions.T)


@dataclass(frozen=True)
class _SolutionSet:
    """One trace's solution set. The arrays hold permittivity, conductivity and height; NaN if the set is empty."""

    mean: Floats
    sd: Floats
    least_chi_square: float


def fitted_operator(
    catalogue: Catalogue,
    source: Complexes,
    spectra: Complexes,
    noise_level: float,
    kind: Attributes,
    height_m: float | None,
) -> ForwardOperator:
    """The forward operator, with the least model error that explains most of the given first arrivals.

    The attributes' covariance C sums the errors of the noise, the model and the grid. With C = L·Lᵀ by Cholesky, the
    whitening is L⁻ᵀ. If no model error is enough, the largest is used, and the traces that do not fit get no solution.

    Args:
        catalogue: The first arrivals of known grounds.
        source: The spectrum that turns the catalogue's into recorded ones.
        spectra: The centred first arrivals that are to be inverted, shaped (trace, frequency).
        noise_level: Theirs, from `early_spectra.noise_level`.
        kind: Which attributes to compare.
        height_m: The antennas' height, if it is known. None leaves it to the inversion.
    """
    axes, table = _fine_table(catalogue, attributes_of(centred(catalogue.spectra * source), kind), height_m)
    probes, mean_spectrum = spectra[:: len(spectra) // PROBE_TRACES + 1], spectra.mean(axis=0)
    of_grid = _grid_covariance(table, attributes_of(mean_spectrum, kind))
    for model_sd in MODEL_SDS:
        covariance = attribute_covariance(mean_spectrum, noise_level, model_sd, kind) + of_grid
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        operator = ForwardOperator(axes, table @ whitening, whitening, kind)
        if np.quantile(invert(operator, probes).misfit, EXPLAINED_SHARE) <= USUAL_MISFIT:
            break
    return operator


def invert(operator: ForwardOperator, spectra: Complexes, search: Search = "exhaustive") -> SolutionSets:
    """The solution set of each first arrival: the models m whose χ² = |d − F(m)|² is within the operator's limit.

    Args:
        operator: F, which gives a model's whitened attributes. It also whitens the recorded attributes, giving d.
        spectra: The centred first arrivals, shaped (trace, frequency).
        search: "exhaustive" tries every model of the fine grid. "gauss_newton" is that of Oden et al.
    """
    data = attributes_of(spectra, operator.kind) @ operator.whitening
    solutions = (_try_every_model if search == "exhaustive" else _descend_from_starts)(operator, data)
    means = np.transpose([solution.mean for solution in solutions])
    sds = np.transpose([solution.sd for solution in solutions])
    permittivity, conductivity_s_m, height_m = (Estimate(mean, sd) for mean, sd in zip(means, sds, strict=True))
    chi_square = np.maximum([solution.least_chi_square for solution in solutions], 0)
    return SolutionSets(permittivity, conductivity_s_m, height_m, np.sqrt(chi_square / data.shape[1]))


def _grid_covariance(table: Floats, typical: Floats) -> Floats:
    """The attributes' error from the true model lying between nodes. Without it a clean trace would seem certain.

    It is Σ Δ·Δᵀ / 6 over the three axes, where Δ is the change in the attributes over one step, at the node nearest to
    the `typical` attributes. That is twice the variance of an error that is uniform within a step.
    """
    node = np.unravel_index(np.argmin(np.sum((table - typical) ** 2, axis=-1)), table.shape[:-1])
    steps = [
        table[(*node[:axis], at + 1 if at + 1 < size else at - 1, *node[axis + 1 :])] - table[node]
        for axis, (at, size) in enumerate(zip(node, table.shape, strict=False))
    ]
    return np.transpose(steps) @ steps / 6


def _fine_table(catalogue: Catalogue, table: Floats, height_m: float | None) -> tuple[list[Floats], Floats]:
    """The fine grid's axes, and the catalogue's attributes in `table` interpolated to them by splines.

    The splines are in ln ε, √σ and ln height, with which the first arrivals change about evenly.
    """
    scaled = [np.log(catalogue.permittivity), np.sqrt(catalogue.conductivity_s_m), np.log(catalogue.height_m)]
    fine = [
        np.linspace(nodes[0], nodes[-1], count if len(nodes) > 1 else 1)
        for nodes, count in zip(scaled, FINE_NODES, strict=True)
    ]
    if height_m is not None:
        fine[2] = np.log([height_m])
    for axis, (nodes, wanted) in enumerate(zip(scaled, fine, strict=True)):
        if len(nodes) > 1:
            table = make_interp_spline(nodes, table, k=min(3, len(nodes) - 1), axis=axis)(wanted)
    return [np.exp(fine[0]), fine[1] ** 2, np.exp(fine[2])], table


def _try_every_model(operator: ForwardOperator, data: Floats) -> list[_SolutionSet]:
    """A grid search for each row of `data`. Each model that fits is weighted by its likelihood, exp(−χ²/2).

    χ² = |d|² − 2·d·F + |F|², so one matrix product gives the last two terms for many traces d and every model's F.
    """
    level = data.mean(axis=0)  # taken off, so that single precision will do
    table = (operator.table.reshape(-1, data.shape[1]) - level).astype(np.float32)
    terms = np.ascontiguousarray(np.vstack([-2 * table.T, np.sum(table**2, axis=1)]))
    solutions, limit = [], operator.chi_square_limit
    for batch in np.array_split(data - level, len(data) // TRACES_AT_ONCE + 1):
        by_trace = np.column_stack([batch, np.ones(len(batch))]).astype(np.float32) @ terms
        for model_terms, data_term in zip(by_trace, np.sum(batch**2, axis=1), strict=True):
            least, fitting = model_terms.min(), np.flatnonzero(model_terms <= np.float32(limit - data_term))
            likelihood = np.exp((least - model_terms[fitting]) / 2)
            solutions.append(_solution_set(operator.models[fitting], likelihood, least + data_term))
    return solutions


def _descend_from_starts(operator: ForwardOperator, data: Floats) -> list[_SolutionSet]:
    """The search of Oden et al., for each row of `data`: Gauss–Newton steps with a truncated SVD, from many starts.

    A step is J⁺·(d − F(m)), with J the Jacobian by central differences and m in fractional node numbers. A start stops
    as soon as it fits. One that stalls or runs out of iterations does not fit, and so is left out of the set.
    """
    last = np.array([len(axis) - 1 for axis in operator.axes])
    starts = np.unique(list(product((np.arange(STARTS_PER_AXIS) + 0.5) / STARTS_PER_AXIS, repeat=3)) * last, axis=0)
    solutions, limit = [], operator.chi_square_limit
    for observed in data:
        positions, chi_square, moving = starts.copy(), np.full(len(starts), np.inf), np.arange(len(starts))
        for _ in range(MOST_ITERATIONS):
            residual = observed - operator.at(positions[moving])
            earlier, chi_square[moving] = chi_square[moving], np.sum(residual**2, axis=1)
            going = (chi_square[moving] > limit) & (np.abs(earlier - chi_square[moving]) > STALLED_CHI_SQUARE)
            moving, residual = moving[going], residual[going]
            if not len(moving):
                break
            here = positions[moving]
            jacobian = np.stack([operator.at(here + half) - operator.at(here - half) for half in np.eye(3) / 2], -1)
            step = (np.linalg.pinv(jacobian, rtol=TRUNCATION) @ residual[..., None])[..., 0]
            step /= np.maximum(np.max(np.abs(step) / (LONGEST_STEP * last + 1e-9), axis=1, keepdims=True), 1)
            positions[moving] = np.clip(here + step, 0, last)
        fitting = positions[chi_square <= limit]
        models = np.column_stack(
            [np.interp(at, np.arange(len(axis)), axis) for at, axis in zip(fitting.T, operator.axes, strict=True)]
        )
        solutions.append(_solution_set(models, np.ones(len(models)), chi_square.min()))
    return solutions


def _solution_set(models: Floats, weights: Floats, least_chi_square: float) -> _SolutionSet:
    """The weighted mean and standard deviation of `models`, which are shaped (model, 3)."""
    if not len(models):
        return _SolutionSet(np.full(3, np.nan), np.full(3, np.nan), least_chi_square)
    mean = weights @ models / weights.sum()
    return _SolutionSet(mean, np.sqrt(weights @ (models - mean) ** 2 / weights.sum()), least_chi_square)
