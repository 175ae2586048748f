"""The three searches of Cui et al. for the cubic. They see nothing but the RMSE of the points that they try."""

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

from gprmap.calibration.candidates import TERMS
from gprmap.core.arrays import Floats, Integers

MOST_ROUNDS = 20  # more than it takes to reach EXACT_RMSE
EXACT_RMSE = 1e-7  # m³/m³; where pairs lie on a cubic there is always more to gain
SETTLED_GAIN = 0.01  # a round that gains less began close to the optimum, and ends closer
ELITE_SHARE = 0.1  # Cui et al.
# About the least effort per round that brings every search within 1% of least squares.
POPULATION = 20
GENERATIONS = 15
SWARM = 18
FLIGHTS = 10
ANNEALING_STEPS = 15
HEAT = 1e-4  # the first temperature, in units of the misfit

# The RMSE of a point, or of each row of points, over that of the box's centre.
Misfit = Callable[[Floats], Floats]
# From a misfit and a seed, the best point found in the box from -1 to 1.
Search = Callable[[Misfit, int], Floats]


def search_weights(search: Search, basis: Floats, water_content: Floats) -> Floats:
    """Search in rounds, starting from zero.

    In an orthonormal basis no point is further from the optimum than its own RMSE. That is the half-width of the
    next round's box, so the precision follows the scatter of the pairs, however small.
    """

    def misfit(centre: Floats, reach: float, steps: Floats) -> Floats:
        squares = ((centre + reach * steps) @ basis.T - water_content) ** 2
        return np.sqrt(squares.sum(axis=-1) / len(basis)) / reach

    best, rmse = np.zeros(TERMS), float(np.sqrt(np.mean(water_content**2)))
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
    algorithm = GA(
        POPULATION,
        selection=TournamentSelection(_winners, pressure=4),
        crossover=SBX(eta=3, prob=1.0, prob_var=1.0),
        survival=_EliteSurvival(),
        eliminate_duplicates=False,
    )
    return _run(algorithm, GENERATIONS, misfit, seed)


def particle_swarm(misfit: Misfit, seed: int) -> Floats:
    algorithm = PSO(SWARM, FloatRandomSampling(), w=0.4, c1=1.0, c2=1.5, adaptive=False, pertube_best=False)
    return _run(algorithm, FLIGHTS, misfit, seed)


def simulated_annealing(misfit: Misfit, seed: int) -> Floats:
    # scipy's temperature also sets the length of a jump, so it is 1 to suit the box and the misfit is scaled instead.
    return dual_annealing(
        lambda point: misfit(point) / HEAT,
        [(-1, 1)] * TERMS,
        maxiter=ANNEALING_STEPS,
        initial_temp=1,
        no_local_search=True,
        rng=seed,
        x0=np.zeros(TERMS),
    ).x


def _run(algorithm: Algorithm, steps: int, misfit: Misfit, seed: int) -> Floats:
    return algorithm.setup(_Box(misfit), termination=("n_gen", steps), seed=seed).run().X


def _winners(population: Population, entrants: Integers, **_: Any) -> Integers:
    best = population.get("F")[entrants, 0].argmin(axis=1)
    return np.take_along_axis(entrants, best[:, None], axis=1)


class _Box(Problem):
    def __init__(self, misfit: Misfit) -> None:
        super().__init__(n_var=TERMS, xl=-1.0, xu=1.0)
        self.misfit = misfit

    def _evaluate(self, points: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        out["F"] = self.misfit(points)


class _EliteSurvival(Survival):
    """The best parents replace the worst children. pymoo lists the parents first."""

    def _do(self, problem: Problem, pop: Population, *_: Any, **__: Any) -> Population:
        misfit, elite = pop.get("F")[:, 0], round(ELITE_SHARE * POPULATION)
        parents, children = np.argsort(misfit[:POPULATION]), POPULATION + np.argsort(misfit[POPULATION:])
        return pop[np.concatenate([parents[:elite], children])[:POPULATION] if len(children) else parents]
