"""Run ruff on all code, notebooks and tests too, and mypy on the source."""

import subprocess
import sys

from tools import ROOT

CHECKS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"])

if __name__ == "__main__":
    sys.exit(max(subprocess.call([sys.executable, "-m", *check], cwd=ROOT) for check in CHECKS))
