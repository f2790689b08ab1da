"""Runs one pytest file for meson: run_pytest.py LOWREX FILE. Exit 77 reports a skip."""

import importlib.util
import os
import sys
from pathlib import Path

SKIP = 77

program, tests = sys.argv[1:3]
missing = [name for name in ("numpy", "scipy", "pytest") if not importlib.util.find_spec(name)]
if missing:
    print("skipped: install", ", ".join(f"python3-{name}" for name in missing))
    sys.exit(SKIP)
if Path(tests).name.startswith("data_") and not Path(os.environ["LOWREX_DATA"]).is_dir():
    print("skipped: the public data is not at", os.environ["LOWREX_DATA"])
    sys.exit(SKIP)

os.environ["LOWREX"] = str(Path(program).resolve())
pytest = importlib.import_module("pytest")
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", tests, *sys.argv[3:]]))
