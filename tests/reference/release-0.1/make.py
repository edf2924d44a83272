"""Write this folder's samples. It must run under release 0.1 (commit 6f32100)."""

import json
import pickle
from pathlib import Path

import numpy as np

import stein_im as si
from stein_im import study
from stein_im.exact import fit_exact

HERE = Path(__file__).parent
X = [-3.1, -2.2, -1.8, -0.3, 0.4, 1.1, 1.9, 2.4, 3.3, 6.0, np.nan]
METHODS = ["averaged", "exact", "surrogate", "g-model", "mle", "james-stein", "npmle", "efron"]

fits = {method: si.fit(X, method=method) for method in [*METHODS, "auto-modeling"]}
fits["unequal"] = si.fit(X, np.linspace(0.5, 2, 11))
fits["radial"] = si.fit(X, method="surrogate", radial="central")
fits["full posterior"] = fit_exact(X, full_posterior=True)
fits["polytope"] = si.fit([-2.5, 0.1, 2.4], method="g-model")
fits["known"] = si.fit([1, 2], 0)
region = si.region(np.random.default_rng(0).normal(0, 2, 40), np.linspace(0.8, 1.2, 40))

# Summaries are cached on first use, so objects are stored both before and after.
(HERE / "fresh.pickle").write_bytes(pickle.dumps(fits | {"region": region}))
answers = {
    name: {
        "estimate": fit.estimate.tolist(),
        "posterior_sd": fit.posterior_sd.tolist(),
        "lfsr": fit.lfsr.tolist(),
        "predict": fit.predict([-1, 2], 1).tolist(),
        "repr": repr(fit),
    }
    for name, fit in fits.items()
}
answers["region"] = np.ravel([region.posterior_mean(1, 1), region.cdf(0)]).tolist()
(HERE / "used.pickle").write_bytes(pickle.dumps(fits | {"region": region}))
(HERE / "answers.json").write_text(json.dumps(answers) + "\n")

estimators = {name: study.ESTIMATORS[name] for name in ("James-Stein", "Averaged")}
whole = study.run(HERE / "study", study.SCENARIOS, estimators, [6], replicates=12, workers=1)
whole.to_csv(HERE / "whole_study.csv", index=False)
(HERE / "study" / "scenario2-n6.jsonl").unlink()
cell = HERE / "study" / "scenario1-n6.jsonl"
cell.write_text("".join(cell.read_text().splitlines(keepends=True)[:10]))
