"""Write this folder's samples. It must run under release 0.2 (commit d3ee740)."""

import json
import pickle
from pathlib import Path

import numpy as np

import stein_im as si

HERE = Path(__file__).parent
NEW_X, NEW_S = [-1.0, 2.0, 30.0, np.nan, 0.5], [1.0, 0.5, 1.0, 1.0, np.inf]
NEW_TABLE = {"size": [0.3, np.nan, -1, 0, 2], "kind": ["a", "b", "unseen", "a", None]}


def recipes():
    """Give each fit by name, with the options that its new units need."""
    rng = np.random.default_rng(0)
    table = {"size": rng.normal(size=40), "kind": rng.choice(["a", "b", "c"], 40).tolist()}
    s = rng.lognormal(0, 0.4, 40)
    x = rng.normal(2 * table["size"] + rng.choice([0, 3], 40), s)
    x[0], s[1], s[2], table["size"][3] = np.nan, 0, np.inf, np.nan
    with_table = {"covariates": NEW_TABLE}
    fits = {
        "plain": (si.fit(x, s), {}),
        "known": (si.fit(x, s, mixing=si.Mixture(np.zeros(1), np.ones(1), np.full(1, 3.0))), {}),
        "mle": (si.fit(x, s, method="mle"), {}),
        "npmle": (si.fit(x, s, method="npmle"), {}),
        "surrogate": (si.fit(x[:12], method="surrogate"), {}),
        "full posterior": (si.fit_exact(x[:9], full_posterior=True), {}),
        "polytope": (si.fit([-2.5, 0.1, 2.4], method="g-model"), {}),
        "covariates": (si.fit(x, s, covariates=table), with_table),
        "depends on s": (si.fit(x, s, depends_on_s=True), {}),
        "df": (si.fit(x, s, df=5), {}),
        "everything": (si.fit(x, s, covariates=table, depends_on_s=True, df=5), with_table),
    }
    for name in ("plain", "polytope", "everything"):
        fit, options = fits[name]
        fits[f"{name}, applied"] = fit.apply(NEW_X, NEW_S, **options), options
    return fits


def answers(fit, options):
    """Ask a fit for every summary."""
    results = {
        "estimate": fit.estimate,
        "predict": fit.predict(NEW_X, NEW_S, **options),
        "plausibility": fit.plausibility or 0,
        "each": fit.interval(guarantee="each", rng=1),
        "contour": fit.contour(0.5, rng=1),
        "support": getattr(fit, "support", 0),
        "posterior_sd": fit.posterior_sd,
        "lfsr": fit.lfsr,
        "svalue": fit.svalue,
        "interval": fit.interval(),
    }
    return {name: np.ravel(values).tolist() for name, values in results.items()}


if __name__ == "__main__":
    fits, region = recipes(), si.region(np.random.default_rng(0).normal(0, 2, 40))
    # Summaries are cached on first use, so objects are stored both before and after.
    (HERE / "fresh.pickle").write_bytes(pickle.dumps((fits, region)))
    stored = {name: answers(*recipe) | {"repr": repr(recipe[0])} for name, recipe in fits.items()}
    stored["region"] = np.ravel([region.posterior_mean(1), region.cdf(0)]).tolist()
    (HERE / "used.pickle").write_bytes(pickle.dumps((fits, region)))
    (HERE / "answers.json").write_text(json.dumps(stored) + "\n")
