"""Run tests/performance/speed.py, with the same arguments."""

import runpy
import sys
from pathlib import Path

folder = Path(__file__).resolve().parents[1] / "tests" / "performance"
sys.path.insert(0, str(folder))
runpy.run_path(str(folder / "speed.py"), run_name="__main__")
