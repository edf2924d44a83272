"""Fail if the modules in stein_im/ are not exactly what the notebooks export."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def generated(root: Path) -> dict[str, bytes]:
    modules = (root / "stein_im").glob("*.py")
    return {path.name: path.read_bytes() for path in modules if path.name != "__init__.py"}


# Exporting into an empty copy also catches a module whose notebook is gone.
with tempfile.TemporaryDirectory() as folder:
    copy = Path(folder)
    shutil.copytree(ROOT / "nbs", copy / "nbs", ignore=shutil.ignore_patterns("results"))
    shutil.copy(ROOT / "settings.ini", copy)
    subprocess.run([Path(sys.executable).with_name("nbdev_export")], cwd=copy, check=True)
    stale = sorted({name for name, _ in generated(ROOT).items() ^ generated(copy).items()})
if stale:
    sys.exit(f"Out of step with the notebooks: {', '.join(stale)}. Run `make export`.")
print("The modules match the notebooks.")
