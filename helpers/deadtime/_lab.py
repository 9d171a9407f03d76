"""Open JupyterLab on a folder of lessons:  python -m deadtime._lab FOLDER [options]"""

import os
import sys
from pathlib import Path

_FIRST = "00-start-here.ipynb"


def open_lab(folder: Path, options: list[str]) -> None:
    """Serve until Ctrl-C, on localhost only and with Jupyter's usual token."""
    from jupyterlab.labapp import LabApp

    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel, not a user-wide one
    arguments = [f"--ServerApp.root_dir={folder.resolve()}", "--ServerApp.ip=localhost"]
    if (folder / _FIRST).exists():
        arguments.append(f"--LabApp.default_url=/lab/tree/{_FIRST}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        arguments.append("--allow-root")
    LabApp.launch_instance(argv=arguments + options)


if __name__ == "__main__":
    open_lab(Path(sys.argv[1]), sys.argv[2:])
