"""Coverage and width of plausibility regions: `make coverage`."""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import optimize, special, stats
from tqdm import tqdm

import stein_im as si
from stein_im.core.compression import compress
from stein_im.random_set.null_law import chosen_ranks, spacings_isf

LEVEL = 0.9
REPLICATES = {20: 300, 200: 150, 2000: 80}
CONTAINMENT_REPLICATES, WIDTH_REPLICATES = 4000, 10
CDF_POINTS, INTERVAL, MEAN_POINTS = [-1.0, 1.5], (-0.5, 0.5), [-2.0, 2.5]
WIDTH_POINTS = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0]

# Each G is a long list of equally likely effects, so that its features are plain averages.
_RANKS = (np.arange(200_000) + 0.5) / 200_000
EFFECTS = {
    "discrete": np.where(_RANKS < 0.8, 0.1 / np.pi, np.e),
    "continuous": stats.norm.ppf(_RANKS, 0.3, 1.5),
    "heavy-tailed": stats.t.ppf(_RANKS, 2),
}


def draw(shape, n, design, replicate):
    rng = np.random.default_rng([list(EFFECTS).index(shape), n, replicate])
    population = EFFECTS[shape]
    if design == "fixed effects":
        population = theta = np.quantile(population, (np.arange(n) + 0.5) / n, method="nearest")
    else:
        theta = rng.choice(population, n)
    s = np.geomspace(0.5, 2, n) if design == "unequal s" else 1.0
    return population, rng.normal(theta, s), s


def covers(shape, n, design, replicate, contour="boundary"):
    """Ask a region ten one-sided questions, and report whether every answer is right."""
    population, x, s = draw(shape, n, design, replicate)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        region = si.region(x, s, level=LEVEL, contour=contour)
        bounds = [
            region.cdf(CDF_POINTS),
            region.mass(*INTERVAL),
            region.posterior_mean(MEAN_POINTS, 1),
        ]
    low, high = np.hstack([np.reshape(pair, (2, -1)) for pair in bounds])
    truth = np.array(
        [np.mean(population <= t) for t in CDF_POINTS]
        + [np.mean((population >= INTERVAL[0]) & (population <= INTERVAL[1]))]
        + [special.softmax(-0.5 * (t - population) ** 2) @ population for t in MEAN_POINTS]
    )
    return {
        "shape": shape,
        "n": n,
        "design": design,
        "covered": np.all((low <= truth + 1e-9) & (truth <= high + 1e-9)),
        "empty": region.is_empty,
        "failed": any(issubclass(warning.category, RuntimeWarning) for warning in caught),
    }


def containment(shape, n, design, contour="boundary"):
    """Return how often the true G itself is in the region: the event behind the guarantee."""
    population, _, s = draw(shape, n, design, 0)
    effects, _, weights, _ = compress(population, *np.ones((2, population.size)), 0.1)
    errors = np.quantile(s, (np.arange(20) + 0.5) / 20) if np.ndim(s) else [s]
    points = np.sinh(np.linspace(-7.5, 7.5, 6001))
    tables = [special.ndtr((points[:, None] - effects) / error) @ weights for error in errors]
    cdf = np.clip(np.mean(tables, axis=0) / weights.sum(), 0, 1)
    samples = [draw(shape, n, design, replicate)[1] for replicate in range(CONTAINMENT_REPLICATES)]
    if contour == "spacings":
        ranks = chosen_ranks(n)
        gaps, u = (
            np.diff([0, *ranks, n + 1]),
            np.interp(np.sort(samples)[:, ranks - 1], points, cdf),
        )
        statistics = np.log(gaps / (n + 1) / np.diff(u, prepend=0, append=1)) @ gaps
        return np.mean(statistics <= spacings_isf(1 - LEVEL, n))
    statistics = si.boundary(np.sort(np.interp(samples, points, cdf)))
    return np.mean(statistics <= si.boundary_isf(1 - LEVEL, n))


def dkw_bounds(x, points, level):
    """Bound posterior means over every G whose F lies in the DKW band, by linear programming."""
    n, x = x.size, np.sort(x)
    grid = np.concatenate([[-1e3], np.arange(min(points) - 7, max(points) + 7.05, 0.1), [1e3]])
    margin, ranks = np.sqrt(np.log(2 / (1 - level)) / (2 * n)), np.arange(1, n + 1)[:, None]
    cdfs = special.ndtr(x[:, None] - grid)
    band = np.vstack([cdfs - (ranks - 1) / n - margin, ranks / n - margin - cdfs])
    bounds, active = np.empty((2, len(points))), list(range(0, 2 * n, max(1, n // 20)))
    for (side, sign), (i, point) in itertools.product(enumerate([1, -1]), enumerate(points)):
        # Scaling the weights so that the density is 1 makes the ratio linear.
        density = stats.norm.pdf(point - grid)
        while True:  # few constraints bind, so add them as they are violated
            zeros = np.zeros(len(active))
            result = optimize.linprog(sign * grid * density, band[active], zeros, [density], [1])
            if not result.success:
                raise RuntimeError(result.message)
            excess = band @ result.x / result.x.sum()
            if excess.max() < 1e-6:
                break
            active.extend(np.argsort(excess)[-3:])
        bounds[side, i] = sign * result.fun
    return bounds


def widths(x, points=WIDTH_POINTS):
    region = si.region(x)
    dkw = dkw_bounds(x, points, region.level)
    ours = np.diff(region.posterior_mean(points), axis=0)[0]
    spacings = np.diff(si.region(x, contour="spacings").posterior_mean(points), axis=0)[0]
    return pd.DataFrame({"x": points, "ours": ours, "spacings": spacings, "dkw": dkw[1] - dkw[0]})


def simulated_widths(shape, n, replicate):
    x = draw(shape, n, "equal s", replicate)[1]
    return widths(x).assign(shape=shape, n=n, replicate=replicate)


def coverage_table(contour, replicates):
    cells = itertools.product(EFFECTS, REPLICATES, ["equal s", "unequal s", "fixed effects"])
    cases = [(*cell, i, contour) for cell in cells for i in range(replicates[cell[1]])]
    outcomes = pd.DataFrame(Parallel(-1)(delayed(covers)(*case) for case in tqdm(cases)))
    counts = outcomes.assign(replicates=1).groupby(["design", "shape", "n"], sort=False).sum()
    counts["contains_g"] = Parallel(-1)(
        delayed(containment)(shape, n, design, contour) for design, shape, n in counts.index
    )
    return counts


if __name__ == "__main__":
    folder, parts = Path(sys.argv[1]), sys.argv[2:] or ["widths", "coverage", "spacings"]
    folder.mkdir(parents=True, exist_ok=True)
    if "widths" in parts:
        cases = list(itertools.product(EFFECTS, REPLICATES, range(WIDTH_REPLICATES)))
        table = pd.concat(Parallel(-1)(delayed(simulated_widths)(*case) for case in tqdm(cases)))
        table.to_csv(folder / "widths.csv", index=False, float_format="%.4f")
    if "coverage" in parts:
        coverage_table("boundary", REPLICATES).to_csv(folder / "coverage.csv")
    if "spacings" in parts:
        coverage_table("spacings", dict.fromkeys(REPLICATES, 20)).to_csv(folder / "spacings.csv")
