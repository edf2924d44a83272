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

LEVEL = 0.9
REPLICATES = {20: 300, 200: 150, 2000: 80}
WIDTH_REPLICATES = 10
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


def covers(shape, n, design, replicate):
    """Ask a region ten one-sided questions, and report whether every answer is right."""
    population, x, s = draw(shape, n, design, replicate)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        region = si.region(x, s, level=LEVEL)
        bounds = [
            region.cdf(CDF_POINTS),
            region.mass(*INTERVAL),
            region.posterior_mean(MEAN_POINTS),
        ]
    low, high = np.hstack([np.reshape(pair, (2, -1)) for pair in bounds])
    truth = np.array(
        [np.mean(population <= t) for t in CDF_POINTS]
        + [np.mean((population >= INTERVAL[0]) & (population <= INTERVAL[1]))]
        + [special.softmax(-0.5 * (t - population) ** 2) @ population for t in MEAN_POINTS]
    )
    # The event behind the guarantee: the true G itself is in the region.
    effects = population.reshape(min(population.size, 2000), -1).mean(axis=1)
    errors = np.quantile(s, (np.arange(8) + 0.5) / 8) if np.ndim(s) else [s]
    u = np.mean([special.ndtr((np.sort(x)[:, None] - effects) / e).mean(axis=1) for e in errors], 0)
    return {
        "shape": shape,
        "n": n,
        "design": design,
        "contains_g": si.boundary(u.clip(0, 1)) <= si.boundary_isf(1 - LEVEL, n),
        "covered": np.all((low <= truth + 1e-9) & (truth <= high + 1e-9)),
        "empty": region.is_empty,
        "failed": any(issubclass(warning.category, RuntimeWarning) for warning in caught),
    }


def dkw_bounds(x, points, level):
    """Bound posterior means over every G whose F lies in the DKW band, by linear programming."""
    n, x = x.size, np.sort(x)
    grid = np.concatenate([[-1e3], np.linspace(-10, 10, 201), [1e3]])
    margin, ranks = np.sqrt(np.log(2 / (1 - level)) / (2 * n)), np.arange(1, n + 1)[:, None]
    cdfs = special.ndtr(x[:, None] - grid)
    band = np.vstack([cdfs - (ranks - 1) / n - margin, ranks / n - margin - cdfs])
    bounds = np.empty((2, len(points)))
    for (side, sign), (i, point) in itertools.product(enumerate([1, -1]), enumerate(points)):
        # Scaling the weights so that the density is 1 makes the ratio linear.
        density = stats.norm.pdf(point - grid)
        result = optimize.linprog(sign * grid * density, band, np.zeros(2 * n), [density], [1])
        if not result.success:
            return None
        bounds[side, i] = sign * result.fun
    return bounds


def widths(shape, n, replicate):
    x = draw(shape, n, "equal s", replicate)[1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        region = si.region(x)
    dkw = dkw_bounds(x, WIDTH_POINTS, region.level)
    ours = np.diff(region.posterior_mean(WIDTH_POINTS), axis=0)[0]
    # An empty set has no width to compare; such samples stay in the file, marked by a gap.
    theirs = np.nan if dkw is None or region.is_empty else dkw[1] - dkw[0]
    columns = {"shape": shape, "n": n, "replicate": replicate, "x": WIDTH_POINTS}
    return pd.DataFrame(columns | {"ours": ours, "dkw": theirs})


if __name__ == "__main__":
    folder, parallel = Path(sys.argv[1]), Parallel(-1)
    folder.mkdir(parents=True, exist_ok=True)
    cases = list(itertools.product(EFFECTS, REPLICATES, range(WIDTH_REPLICATES)))
    table = pd.concat(parallel(delayed(widths)(*case) for case in tqdm(cases)))
    table.to_csv(folder / "widths.csv", index=False, float_format="%.4f")

    cells = itertools.product(EFFECTS, REPLICATES, ["equal s", "unequal s", "fixed effects"])
    cases = [(*cell, replicate) for cell in cells for replicate in range(REPLICATES[cell[1]])]
    outcomes = pd.DataFrame(parallel(delayed(covers)(*case) for case in tqdm(cases)))
    counts = outcomes.assign(replicates=1).groupby(["design", "shape", "n"], sort=False).sum()
    counts.to_csv(folder / "coverage.csv")
