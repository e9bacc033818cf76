"""Run strict mypy on the source. It cannot follow the package-dir mapping, so it gets a linked tree."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

root = Path(__file__).resolve().parents[1]
tree = Path(tempfile.gettempdir()) / f"yuremap-mypy-{root.name}-{root.stat().st_ino}"  # stable, for mypy's cache
(tree / "yuremap").mkdir(parents=True, exist_ok=True)
for name in ("core", "gis", "pipeline", "data"):
    (tree / "yuremap" / name).unlink(missing_ok=True)
    (tree / "yuremap" / name).symlink_to(root / name, target_is_directory=True)
command = [sys.executable, "-m", "mypy", "--strict", "-p", "yuremap"]
sys.exit(subprocess.run(command, cwd=root, env={**os.environ, "MYPYPATH": str(tree)}, check=False).returncode)
