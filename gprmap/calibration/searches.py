"""The three searches of Cui et al. for the cubic's weights. Each knows only the RMSE at the points that it tries."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.operators.selection.tournament import TournamentSelection
from scipy.optimize import dual_annealing

from gprmap.calibration.candidates import CUBIC_TERMS
from gprmap.core.arrays import Floats, Integers

MOST_ROUNDS = 20  # more than it takes to reach EXACT_RMSE
EXACT_RMSE = 1e-7  # m³/m³; a search stops here, because on pairs that lie exactly on a cubic every round gains
SETTLED_GAIN = 0.01  # of the RMSE; a round that gains less began close to the optimum, and ends closer

# The sizes and step counts are about the least effort per round that brings every search within 1% of least squares.
POPULATION = 20
GENERATIONS = 15
ELITE_SHARE = 0.1  # the best parents that replace the worst children, as in Cui et al.
TOURNAMENT_SIZE = 4  # each parent is the best of this many; a large tournament suits a misfit with one minimum
CROSSOVER_INDEX = 3  # of simulated binary crossover; a low one lets children lie far from their parents

SWARM_SIZE = 18
SWARM_STEPS = 10
INERTIA = 0.4  # the share of its velocity that a particle keeps; low, so that the swarm settles in few steps
COGNITIVE_WEIGHT, SOCIAL_WEIGHT = 1.0, 1.5  # the pulls toward a particle's own best point, and toward the swarm's

ANNEALING_STEPS = 15
FIRST_TEMPERATURE = 1e-4  # in units of the misfit

# The RMSE of a point, or of each row of points, over that of the box's centre.
Misfit = Callable[[Floats], Floats]
# From a misfit and a seed, the best point found in the box from -1 to 1.
Search = Callable[[Misfit, int], Floats]


def search_weights(search: Search, basis: Floats, water_content: Floats) -> Floats:
    """The weights w that minimise the RMSE of B·w − θ, found by rounds of a search that starts from zero.

    In an orthonormal basis no point is farther from the optimum than its own RMSE. That is the half-width of the next
    round's box, so the precision follows the scatter of the pairs, however small.

    A search that has not settled after MOST_ROUNDS returns its best point. That is safe: its RMSE is shown beside that
    of least squares, and a search's model is never used for mapping.

    Args:
        search: One of the three searches below.
        basis: B, shaped (pair, term). Its columns are orthogonal, and each has a mean square of 1.
        water_content: θ of each pair.
    """

    def misfit(centre: Floats, half_width: float, steps: Floats) -> Floats:
        squares = ((centre + half_width * steps) @ basis.T - water_content) ** 2
        return np.sqrt(squares.sum(axis=-1) / len(basis)) / half_width

    best, rmse = np.zeros(CUBIC_TERMS), float(np.sqrt(np.mean(water_content**2)))
    for seed in range(MOST_ROUNDS):
        if rmse < EXACT_RMSE:
            break
        in_box = partial(misfit, best, rmse)
        step = search(in_box, seed)
        gain = 1 - float(in_box(step))
        if gain > 0:
            best, rmse = best + rmse * step, rmse * (1 - gain)
        if abs(gain) < SETTLED_GAIN:
            break
    return best


def genetic_algorithm(misfit: Misfit, seed: int) -> Floats:
    """The point of least `misfit` that an elitist genetic algorithm finds, with this random `seed`."""
    algorithm = GA(
        POPULATION,
        selection=TournamentSelection(_winners, pressure=TOURNAMENT_SIZE),
        crossover=SBX(eta=CROSSOVER_INDEX, prob=1.0, prob_var=1.0),
        survival=_EliteSurvival(),
        eliminate_duplicates=False,
    )
    return _run(algorithm, GENERATIONS, misfit, seed)


def particle_swarm(misfit: Misfit, seed: int) -> Floats:
    """The point of least `misfit` that a particle swarm finds, with this random `seed`."""
    algorithm = PSO(
        SWARM_SIZE,
        FloatRandomSampling(),
        w=INERTIA,
        c1=COGNITIVE_WEIGHT,
        c2=SOCIAL_WEIGHT,
        adaptive=False,
        pertube_best=False,
    )
    return _run(algorithm, SWARM_STEPS, misfit, seed)


def simulated_annealing(misfit: Misfit, seed: int) -> Floats:
    """The point of least `misfit` that simulated annealing finds, with this random `seed`."""
    # scipy's temperature also sets the length of a jump, so it is 1 to suit the box and the misfit is scaled instead.
    return dual_annealing(
        lambda point: misfit(point) / FIRST_TEMPERATURE,
        [(-1, 1)] * CUBIC_TERMS,
        maxiter=ANNEALING_STEPS,
        initial_temp=1,
        no_local_search=True,
        rng=seed,
        x0=np.zeros(CUBIC_TERMS),
    ).x


def _run(algorithm: Algorithm, steps: int, misfit: Misfit, seed: int) -> Floats:
    return algorithm.setup(_Box(misfit), termination=("n_gen", steps), seed=seed).run().X


def _winners(population: Population, entrants: Integers, **_: Any) -> Integers:
    """The best entrant of each tournament. `entrants` is shaped (tournament, entrant)."""
    best = population.get("F")[entrants, 0].argmin(axis=1)
    return np.take_along_axis(entrants, best[:, None], axis=1)


class _Box(Problem):
    """The problem as pymoo takes it: a misfit over the box from -1 to 1."""

    def __init__(self, misfit: Misfit) -> None:
        super().__init__(n_var=CUBIC_TERMS, xl=-1.0, xu=1.0)
        self.misfit = misfit

    def _evaluate(self, points: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        out["F"] = self.misfit(points)


class _EliteSurvival(Survival):
    """The best parents replace the worst children. pymoo lists the parents first."""

    def _do(self, problem: Problem, pop: Population, *_: Any, **__: Any) -> Population:
        misfit, elite = pop.get("F")[:, 0], round(ELITE_SHARE * POPULATION)
        parents, children = np.argsort(misfit[:POPULATION]), POPULATION + np.argsort(misfit[POPULATION:])
        return pop[np.concatenate([parents[:elite], children])[:POPULATION] if len(children) else parents]
