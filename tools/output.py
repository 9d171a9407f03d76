"""Where built pages go, and how a build reports."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from tools import ROOT


def rebuild(name: str, build: Callable[[Path], list[str]]) -> None:
    """Build afresh in build/<name>, and exit with the faults that `build` returns, if any."""
    shutil.rmtree(folder := ROOT / "build" / name, ignore_errors=True)
    if faults := build(folder):
        sys.exit("\n".join(faults))
    print(f"Open {folder / 'index.html'}")
