"""Set up a local environment in .venv, then run the course or one of its tasks.

python run.py            open the lessons in JupyterLab
python run.py test       run every test (further arguments go to pytest)
python run.py refresh    run the lessons and store their outputs
python run.py bench      print the speed ratios
python run.py slides     build one deck a lesson in build/slides
python run.py site       build the static site in build/site
python run.py lint       run ruff and mypy
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "lab": ["deadtime._lab", "notebooks"],
    "test": ["pytest"],
    **{task: [f"tools.{task}"] for task in ("refresh", "slides", "site", "lint")},
    "bench": ["tests.benchmark"],
}


def python(*arguments: str) -> int:
    """Run the environment's Python; on Ctrl-C, let it decide when to stop."""
    path = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    child = subprocess.Popen([PYTHON, *arguments], cwd=ROOT, env={**os.environ, "PATH": path})
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue


def install(pins: str) -> None:
    """Bring the environment up to date with one of the files in requirements/."""
    requirements = ROOT / "requirements" / f"{pins}.txt"
    inputs = requirements.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    digest = hashlib.sha256(inputs).hexdigest()
    stamp, whole = ENVIRONMENT / f"{pins}.sha256", ENVIRONMENT / "whole"
    usable = PYTHON.exists() and whole.exists()
    if usable and stamp.exists() and stamp.read_text() == digest:
        return
    if not usable:  # new, or cut off half-way: pip cannot mend a half-written package
        print("Making a Python environment in .venv ...", flush=True)
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make .venv (on Debian or Ubuntu, install python3-venv): {error}")
    whole.unlink(missing_ok=True)
    print("Installing the pinned packages; the first time takes a few minutes ...", flush=True)
    pip = ["-m", "pip", "install", "--disable-pip-version-check"]
    if python(*pip, "-r", str(requirements)) or python(
        *pip, "--no-deps", "--no-build-isolation", "-e", "."
    ):
        sys.exit("The install did not finish. Run the same command again to start it afresh.")
    stamp.write_text(digest)
    whole.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may run this file)
        sys.exit(f"deadtime needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    task, *rest = arguments or ["lab"]
    if task in ("-h", "--help"):
        print(__doc__)
        return 0
    if task.startswith("-"):  # options for JupyterLab, such as --no-browser
        task, rest = "lab", arguments
    if task not in TASKS:
        sys.exit(f"Unknown task {task!r}.\n\n{__doc__}")
    install("lab" if task == "lab" else "dev")
    return python("-m", *TASKS[task], *rest)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to carry on.")
