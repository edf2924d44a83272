"""Fail if the modules in stein_im/ are not exactly what the notebooks export."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BY_HAND = {"__init__.py", "__main__.py"}


def generated(root: Path) -> dict[str, bytes]:
    modules = (path for path in (root / "stein_im").rglob("*.py") if path.name not in BY_HAND)
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in modules}


# Exporting into an empty copy also catches a module whose notebook is gone.
with tempfile.TemporaryDirectory() as folder:
    copy = Path(folder)
    shutil.copytree(ROOT / "nbs", copy / "nbs", ignore=shutil.ignore_patterns("*.jsonl"))
    shutil.copy(ROOT / "settings.ini", copy)
    subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=copy, check=True)
    stale = sorted({name for name, _ in generated(ROOT).items() ^ generated(copy).items()})
if stale:
    sys.exit(f"Out of step with the notebooks: {', '.join(stale)}. Run `make export`.")
print("The modules match the notebooks.")
