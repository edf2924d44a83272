"""Each headline figure in the README follows from the stored results."""

import json
import re

import pandas as pd
import pytest
from conftest import ROOT
from scipy import stats

from stein_im import study

README = " ".join((ROOT / "README.md").read_text().split())
RESULTS = ROOT / "nbs" / "results"


def table(name, levels):
    return pd.read_csv(RESULTS / name, index_col=list(range(levels))).sort_index()


@pytest.fixture(scope="module")
def paper():
    return study.compare(pd.concat(study.load(RESULTS / "study" / f"table{k}") for k in (1, 2)))


def test_intervals():
    cells = table("units/default.csv", 4).reset_index()
    cells = cells[(cells.errors == "equal") & (cells.n <= 1000)]
    cells = cells[~cells["shape"].isin(["exponential", "three groups"])].groupby("interval")
    widths, least = cells.width.agg(stats.gmean), cells.coverage.min()["posterior"]
    assert f"has {widths['posterior']:.2f} of the usual width" in README
    assert f"covers at least {int(100 * least) / 100:.2f}" in README
    assert f"on average, the width is {widths['average']:.2f}" in README
    assert f"each unit, it is {widths['each']:.2f}" in README


def test_the_reproduction(paper):
    assert f"Of its {paper.z.notna().sum()} cells, all but {(paper.z.abs() > 3).sum()}" in README


def test_the_risk(paper):
    mse = table("risk.csv", 4).mse
    ours, best = mse["table2", "Averaged"], paper.paper_mse.groupby(["scenario", "n"]).min()
    assert f"error is {stats.gmean(ours / best[ours.index]):.2f} times the best" in README
    for rival, words in [("NPMLE", "the NPMLE's"), ("James-Stein", "James–Stein's")]:
        assert (
            f"{(mse['shapes', 'Averaged'] / mse['shapes', rival]).max():.2f} times {words}"
            in README
        )


def test_regions():
    widths = pd.read_csv(RESULTS / "regions" / "widths.csv")
    assert f"are {1 - (widths.spacings / widths.dkw).mean():.0%} narrower" in README


def test_times():
    report = json.loads((RESULTS / "benchmarks.json").read_text())
    million, exact = map(float, re.findall(r"under (\d+) s", README))
    default = pd.DataFrame(report["scaling"]).query("method == 'averaged' and not unequal")
    assert default.set_index("n").seconds[10**6] < million
    assert pd.DataFrame(report["large_exact_fits"]).query("n == 1000")["median"].max() < exact


def test_links():
    assert all((ROOT / path).exists() for path in re.findall(r"\]\((nbs/[^)]+)\)", README))
