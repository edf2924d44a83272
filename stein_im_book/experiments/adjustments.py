"""What covariates, dependence on s and df gain and cost: `make adjustments`."""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import special, stats

import stein_im as si
from stein_im_book.experiments.unit_coverage import SHAPES, quiet_fit, score, stream, tabulate

RESIDUALS = ["single mode", "normal, sd 1", "two modes", "spike and slab"]
TRENDS = ["one strong", "one strong, 20 useless", "20 weak", "correlated", "groups", "spread"]
SETTINGS = [(np.inf, 4), (8, 4), (3, 4), (8, 2), (8, 10)]  # the prior's df, and each unit's


def watched_fit(x, s, **options):
    """Return a fit, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return si.fit(x, s, **options), len(caught) > 0


def needless(shape, n, replicate):
    rng = stream("needless", shape, n, replicate)
    theta, s = SHAPES[shape](rng, n), 2 ** rng.uniform(-1, 1, n)
    x, records = rng.normal(theta, s), []
    choices = {"none": {}, "covariates": {"covariates": rng.normal(size=(n, 20))}}
    for name, options in (choices | {"depends_on_s": {"depends_on_s": True}}).items():
        fit, warned = watched_fit(x, s, **options)
        scores = {"mse": np.mean((fit.estimate - theta) ** 2), "warned": warned}
        records.append({"shape": shape, "n": n, "option": name} | scores)
    return records


def effects_and_covariates(trend, rng, n):
    z, residuals = rng.normal(size=(n, 21)), rng.normal(0, 0.5, n)
    if trend == "20 weak":
        return z[:, 1:] @ rng.normal(0, 0.25, 20) + residuals, z[:, 1:]
    if trend == "correlated":
        factors = z[:, :5] @ rng.normal(size=(5, 60)) + rng.normal(size=(n, 60))
        return factors @ rng.normal(0, 0.08, 60) + residuals, factors
    if trend == "groups":
        labels = rng.integers(8, size=n)
        return rng.normal(0, 1.5, 8)[labels] + residuals, labels.astype(str)
    if trend == "spread":
        return z[:, 0] + 2 * residuals * np.exp(0.7 * z[:, 1]), z[:, :2]
    return 2 * z[:, 0] + residuals, z if "useless" in trend else z[:, 0]


def real(trend, n, replicate):
    rng = stream("real", trend.split(",")[0], n, replicate)
    theta, covariates = effects_and_covariates(trend, rng, n)
    x = rng.normal(theta)
    fit, warned = watched_fit(x, 1, covariates=covariates)
    fits = {"mse": fit, "mse_without": quiet_fit(x)}
    record = {name: np.mean((f.estimate - theta) ** 2) for name, f in fits.items()}
    record |= score(fit.interval(), theta, 1) | {"warned": warned}
    if replicate % 4 == 0:
        for kind in ("each", "average"):
            scores = score(fit.interval(guarantee=kind, rng=rng), theta, 1)
            record |= {f"{kind}_{name}": value for name, value in scores.items()}
    return [{"trend": trend, "n": n} | record]


def estimated(prior_df, df, replicate, n=2000):
    rng = stream("estimated", prior_df, df, replicate)
    theta = np.where(rng.random(n) < 0.1, rng.normal(0, 3, n), 0)
    errors = np.sqrt(prior_df / rng.chisquare(prior_df, n)) if prior_df < np.inf else np.ones(n)
    x, s = rng.normal(theta, errors), errors * np.sqrt(rng.chisquare(df, n) / df)
    fit, warned = watched_fit(x, s, df=df)
    moderated, total_df = fit.to_frame().moderated_s, df + fit._inference.model.adjustment.prior.df
    # The same x, with the error that makes its normal p-value equal its t p-value.
    mapped = np.abs(x / special.ndtri(stats.t.cdf(-np.abs(x) / moderated, total_df)))
    rivals = {"raw s": s, "moderated": moderated, "mapped to z": mapped, "true s": errors}
    records = []
    for name, result in ({"df": fit} | {k: quiet_fit(x, v) for k, v in rivals.items()}).items():
        called = result.lfsr < 0.05
        scores = {"calls": called.sum(), "false": np.sum(called & (result.estimate * theta <= 0))}
        scores["mse"] = np.mean((result.estimate - theta) ** 2)
        records.append({"prior_df": prior_df, "df": df, "fit": name} | scores)
    each = score(fit.interval(guarantee="each", rng=rng), theta, s * stats.t.ppf(0.975, df) / 1.96)
    records[0] |= {"warned": warned, "coverage": score(fit.interval(), theta, 1)["coverage"]}
    records[0] |= {f"each_{name}": value for name, value in each.items()}
    return records


if __name__ == "__main__":
    folder, product = Path(sys.argv[1]), itertools.product
    folder.mkdir(parents=True, exist_ok=True)
    studies = {
        "needless": (
            [
                (needless, shape, n, i)
                for shape, (n, replicates) in product(RESIDUALS, [(50, 1500), (1000, 40)])
                for i in range(replicates)
            ],
            ["option", "shape", "n"],
        ),
        "real": (
            [
                (real, trend, n, i)
                for trend, (n, replicates) in product(TRENDS, [(30, 120), (100, 48), (1000, 12)])
                for i in range(replicates)
            ],
            ["trend", "n"],
        ),
        "estimated": (
            [(estimated, *setting, i) for setting, i in product(SETTINGS, range(16))],
            ["prior_df", "df", "fit"],
        ),
    }
    for name in sys.argv[2:] or studies:
        tabulate(*studies[name]).to_csv(folder / f"{name}.csv", float_format="%.5g")
