"""The default estimator's risk, on seeds that played no part in its design: `make risk`."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from stein_im import study

SEED = 2027
# The last two shapes, and all the scales of the first five, were not used in the design.
SHAPES = {
    "normal": lambda rng, n: rng.normal(0, 1.5, n),
    "heavy-tailed": lambda rng, n: 1.2 * rng.standard_t(3, n),
    "skewed": lambda rng, n: rng.gamma(2, 1.2, n),
    "uniform": lambda rng, n: rng.uniform(-4, 4, n),
    "sparse": lambda rng, n: np.where(rng.random(n) < 0.15, rng.normal(0, 3.5, n), 0),
    "Laplace": lambda rng, n: rng.laplace(0, 1, n),
    "three groups": lambda rng, n: rng.choice([-4, 0, 3], n, p=[0.2, 0.5, 0.3]),
}
REPLICATES = {10: 2000, 30: 1000, 100: 500, 1000: 100, 10_000: 30}
ESTIMATORS = {name: study.ESTIMATORS[name] for name in ("Averaged", "NPMLE", "James-Stein")}


def with_unequal_errors(shape, rng, n):
    return shape(rng, n), 2 ** rng.uniform(-1, 1, n)


SCENARIOS = SHAPES | {
    f"{name}, unequal s": partial(with_unequal_errors, shape) for name, shape in SHAPES.items()
}


def summarise(results):
    """Keep each cell's summary, and one raw loss for the book to recompute."""
    first = results.query("replicate == 0").set_index(["estimator", "scenario", "n"]).loss
    return study.summary(results).assign(first_loss=first)


if __name__ == "__main__":
    default = {"Averaged": ESTIMATORS["Averaged"]}
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), partial(study.run, seed=SEED)
        table2 = run(folder / "table2", study.SCENARIOS, default, [10, 20, 50], replicates=2500)
        shapes = [
            run(folder / f"n{n}", SCENARIOS, ESTIMATORS, [n], replicates=replicates)
            for n, replicates in REPLICATES.items()
        ]
    tables = {"table2": summarise(table2), "shapes": summarise(pd.concat(shapes))}
    pd.concat(tables, names=["study"]).to_csv(sys.argv[1], float_format="%.6g")
