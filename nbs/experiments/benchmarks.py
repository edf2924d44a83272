"""Warm timings, peak memory and approximation error: `make bench`."""

import itertools
import json
import multiprocessing
import os
import platform
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import stein_im as si
from stein_im.estimators.averaged import fit_averaged
from stein_im.estimators.npmle import fit_npmle
from stein_im.paper.g_model import fit_g_model
from stein_im.paper.surrogate import fit_surrogate
from stein_im.paper.transform import literal_gpit
from stein_im.solvers.lattice import exact_boundary
from stein_im.study import SCENARIOS

LARGE_N = {
    "averaged": fit_averaged,
    "g-model": fit_g_model,
    "npmle": fit_npmle,
    "surrogate": fit_surrogate,
}
# The surrogate needs a common s.
CASES = [case for case in itertools.product(LARGE_N, [False, True]) if case != ("surrogate", True)]
MIXSQP_GRID = 100


def seconds(function, repeats=3):
    """Return the median time of a call."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def data(n, unequal=False, scenario="spike-and-slab", seed=0):
    rng = np.random.default_rng(seed)
    s = 2 ** rng.uniform(-1, 1, n) if unequal else 1.0
    return rng.normal(SCENARIOS[scenario](rng, n), s), s


def estimate(method, x, s=1.0):
    return si.fit(x, s, method=method).estimate


def one_size(method, unequal, n):
    estimate(method, *data(3000, unequal))
    taken = seconds(partial(estimate, method, *data(n, unequal)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    mebibytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return {"method": method, "unequal": unequal, "n": n, "seconds": taken, "MiB": mebibytes}


def scaling():
    # A new process for each size, so that the peak memory is that size's own.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for case, n in itertools.product(CASES, 10 ** np.arange(2, 7)):
            yield pool.submit(one_size, *case, int(n)).result()


def transform():
    for n in [*range(2, 10), *range(10, 23, 2)]:
        theta = np.linspace(-2, 2, n)
        x = np.sort(np.random.default_rng(n).normal(theta))
        lattice = partial(exact_boundary, x, theta, np.ones(n, np.int64))
        lattice()
        literal = seconds(partial(literal_gpit, x, theta), 1) if n < 10 else None
        yield {"n": n, "lattice": seconds(lattice, 5), "literal": literal}


def small_fits():
    sizes = [("exact", 8), ("exact", 20), ("exact", 50), ("exact", 100), ("g-model", 50)]
    for (method, n), scenario in itertools.product(sizes, SCENARIOS):
        estimate(method, data(20, scenario="two-mode")[0])  # reaches all the compiled code
        samples = (data(n, scenario=scenario, seed=seed)[0] for seed in range(41))
        times = [seconds(partial(estimate, method, x), 1) for x in samples]
        summary = {"median": np.median(times), "slowest": max(times)}
        yield {"method": method, "n": n, "scenario": scenario} | summary


def other_tasks():
    theta = np.linspace(-3, 3, 500)
    x, z = np.random.default_rng(0).normal(theta), data(6000)[0]
    tasks = {
        "exact plausibility of 500 distinct means": lambda: si.plausibility(x, theta),
        "25-point band on 6,000 values": lambda: si.region(z).posterior_mean(
            np.linspace(-5, 4, 25)
        ),
    }
    for task, function in tasks.items():
        function()
        yield {"task": task, "seconds": seconds(function)}


def approximation():
    for method, unequal in CASES:
        x, s = data(20_000, unequal)
        fast, direct = (LARGE_N[method](x, s, compressed=flag).estimate for flag in (True, False))
        errors = np.abs(fast - direct) / s
        summary = {"rms": np.sqrt(np.mean(errors**2)), "largest": errors.max()}
        yield {"method": method, "unequal": unequal} | summary


def against_mixsqp():
    probe = ["Rscript", "-e", "library(mixsqp)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        print("Skipping mixsqp: install R and its mixsqp package (Debian: r-cran-mixsqp).")
        return
    for unequal in (False, True):
        x, s = np.broadcast_arrays(*data(100_000, unequal))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "data.csv"
            np.savetxt(path, np.transpose([x, s]), delimiter=",", header="x,s", comments="")
            command = ["Rscript", Path(__file__).with_name("mixsqp.R"), path, str(MIXSQP_GRID)]
            their_seconds, their_fit = map(float, subprocess.check_output(command).split())
        mixing = si.fit(x, s, method="npmle").mixing
        our_fit = np.log(mixing.weights @ stats.norm.pdf(x, mixing.atoms[:, None], s)).mean()
        yield {
            "unequal": unequal,
            "ours": seconds(partial(estimate, "npmle", x, s)),
            "mixsqp": their_seconds,
            "log_likelihood_gain": x.size * (our_fit - their_fit),
        }


if __name__ == "__main__":
    report = {"machine": f"{os.cpu_count()} {platform.machine()} cores under {platform.system()}"}
    for section in (scaling, transform, small_fits, other_tasks, approximation, against_mixsqp):
        report[section.__name__] = []
        for row in section():
            print(section.__name__, row, flush=True)
            report[section.__name__].append(row)
    Path(sys.argv[1]).write_text(json.dumps(report, indent=1) + "\n")
