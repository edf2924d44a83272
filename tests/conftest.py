import json
import re
from pathlib import Path

import matplotlib
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent
UNEQUAL_METHODS = ["averaged", "g-model", "npmle", "james-stein", "mle"]
COMMON_METHODS = ["exact", "surrogate", "efron", "auto-modeling"]
METHODS = UNEQUAL_METHODS + COMMON_METHODS


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def readme_example():
    """Return the README's first example, and the output that it shows."""
    readme = (ROOT / "README.md").read_text()
    return re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", readme, re.S).groups()
