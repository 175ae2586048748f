"""The three searches of Cui et al. for the cubic's weights. Each knows only the RMSE at the points that it tries.

Two are written out here, because the libraries that have them lack wheels for some of the users' machines.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import dual_annealing

from gprmap.calibration.candidates import CUBIC_TERMS
from gprmap.core.arrays import Floats

MOST_ROUNDS = 20  # more than it takes to reach EXACT_RMSE
EXACT_RMSE = 1e-7  # m³/m³; a search stops here, because on pairs that lie exactly on a cubic every round gains
SETTLED_GAIN = 0.01  # of the RMSE; a round that gains less began close to the optimum, and ends closer

# The sizes and step counts bring every search within 1% of least squares.
POPULATION = 20
GENERATIONS = 30
ELITE_SHARE = 0.1  # the best parents that replace the worst children, as in Cui et al.
TOURNAMENT_SIZE = 4  # each parent is the best of this many; a large tournament suits a misfit with one minimum
CROSSOVER_INDEX = 3  # of simulated binary crossover; a low one lets children lie far from their parents
MUTATION_SD = 0.1  # of one gene in each child, on average

SWARM_SIZE = 18
SWARM_STEPS = 30
INERTIA = 0.5  # the share of its velocity that a particle keeps; low, so that the swarm settles in few steps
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
    """The point of least `misfit` that an elitist genetic algorithm finds, with this random `seed`.

    Parents a and b win a tournament each. Simulated binary crossover (Deb and Agrawal 1995) gives their child the gene
    (a + b)/2 ± β·(a − b)/2. For u uniform in (0, 1), β^(CROSSOVER_INDEX + 1) is 2u below ½, and 1/(2 − 2u) above it.
    """
    random, n_elite = np.random.default_rng(seed), round(ELITE_SHARE * POPULATION)
    population = random.uniform(-1, 1, (POPULATION, CUBIC_TERMS))
    for _ in range(GENERATIONS):
        ranked = population[np.argsort(misfit(population))]
        first, second = ranked[random.integers(POPULATION, size=(2, POPULATION - n_elite, TOURNAMENT_SIZE)).min(axis=2)]
        u = random.random(first.shape)
        spread = np.where(u < 0.5, 2 * u, 1 / (2 - 2 * u)) ** (1 / (CROSSOVER_INDEX + 1))
        children = (first + second + random.choice([-1, 1], first.shape) * spread * (first - second)) / 2
        children += random.normal(0, MUTATION_SD, first.shape) * (random.random(first.shape) < 1 / CUBIC_TERMS)
        population = np.vstack([ranked[:n_elite], children.clip(-1, 1)])
    return population[np.argmin(misfit(population))]


def particle_swarm(misfit: Misfit, seed: int) -> Floats:
    """The point of least `misfit` that a particle swarm finds (Kennedy and Eberhart 1995), with this random `seed`.

    A particle at x moves by v ← w·v + c₁r₁·(p − x) + c₂r₂·(g − x). Here p is its best point so far, g is the best of
    the swarm, and r₁ and r₂ are uniform in (0, 1).
    """
    random = np.random.default_rng(seed)
    points, velocities = random.uniform(-1, 1, (2, SWARM_SIZE, CUBIC_TERMS))
    best, least = points.copy(), misfit(points)
    for _ in range(SWARM_STEPS):
        pulls = COGNITIVE_WEIGHT * (best - points), SOCIAL_WEIGHT * (best[np.argmin(least)] - points)
        velocities = INERTIA * velocities + sum(random.random(points.shape) * pull for pull in pulls)
        points = (points + velocities).clip(-1, 1)
        is_better = (reached := misfit(points)) < least
        best[is_better], least[is_better] = points[is_better], reached[is_better]
    return best[np.argmin(least)]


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
