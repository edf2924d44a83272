"""The exact method beside its rivals, at sizes beyond the paper's: `make scale`."""

import sys
import tempfile

import pandas as pd

from stein_im import study

SEED, REPLICATES = 1, {200: 60, 500: 20}
ESTIMATORS = {name: study.ESTIMATORS[name] for name in ("Exact", "IMs", "NPMLE", "Averaged")}

if __name__ == "__main__":
    parts = []
    for n, replicates in REPLICATES.items():
        with tempfile.TemporaryDirectory() as folder:
            options = {"replicates": replicates, "seed": SEED}
            parts.append(study.run(folder, study.SCENARIOS, ESTIMATORS, [n], **options))
    pd.concat(parts).drop(columns="error").to_csv(sys.argv[1], index=False, float_format="%.5g")
