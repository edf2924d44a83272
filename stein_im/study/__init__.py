"""Paired simulation studies that can be resumed, the paper's among them."""

from stein_im.study.command import main
from stein_im.study.runner import run, summary
from stein_im.study.store import load
from stein_im.study.tables import ESTIMATORS, SCENARIOS, TABLES, compare

__all__ = ["ESTIMATORS", "SCENARIOS", "TABLES", "compare", "load", "main", "run", "summary"]
