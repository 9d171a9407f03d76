"""Build the static site in build/site with Sphinx, from the README, docs/ and the lessons."""

import re
import shutil
from importlib import import_module
from inspect import isclass, isfunction
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from sphinx.cmd.build import build_main

from tools import LESSONS, ROOT, links, output

CONTENTS = {
    "Lessons": [*(f"notebooks/{lesson.stem}" for lesson in LESSONS), "solutions"],
    "Manual": [
        f"docs/{page}"
        for page in (
            *("using", "differences", "instructors", "step-tests"),
            *("numerics", "speed", "architecture"),
        )
    ],
    "Reference": [
        f"reference/{name}" for name in ("deadtime", "rules", "plots", "explorers", "exercises")
    ],
}
MADE_BY_USERS = "Plant", "PID", "Loop", "StepTest", "Table"  # other constructors are private


def solutions() -> str:
    """Every exercise, followed by its solution unfolded."""
    parts = ["# Solutions"]
    for lesson in LESSONS:
        texts = [c.source for c in nbformat.read(lesson, 4).cells if c.cell_type == "markdown"]
        parts.append("#" + texts[0].splitlines()[0])
        for question, folded in zip(texts, texts[1:], strict=False):
            if solution := re.search("<summary>Solution</summary>(.*)</details>", folded, re.S):
                parts += [question, f"**Solution.** {solution[1].strip()}"]
    return "\n\n".join(parts) + "\n"


def reference(name: str) -> str:
    """A page with the docstring of all that a module exports."""
    module = import_module(name if name == "deadtime" else f"deadtime.{name}")
    parts = [
        f"{module.__name__}\n{'=' * len(module.__name__)}",
        f".. automodule:: {module.__name__}",
    ]
    for member in module.__all__:
        if isclass(value := getattr(module, member)):
            arguments = "" if member in MADE_BY_USERS else "()"
            parts.append(f".. autoclass:: {member}{arguments}\n   :members:")
        elif isfunction(value):
            parts.append(f".. autofunction:: {member}")
    return "\n\n".join(parts) + "\n"


def _gather(source: Path) -> None:
    """Lay the pages out as in the repository, so that the same links work in both."""
    shutil.copytree(ROOT / "docs", source / "docs")
    for folder in ("notebooks", "reference"):
        (source / folder).mkdir()
    for lesson in LESSONS:
        shutil.copy(lesson, source / "notebooks")
    trees = (
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(pages) + "\n```\n"
        for caption, pages in CONTENTS.items()
    )
    pages = {f"{page}.rst": reference(Path(page).name) for page in CONTENTS["Reference"]}
    pages["index.md"] = (ROOT / "README.md").read_text(encoding="utf-8") + "".join(trees)
    pages["solutions.md"] = solutions()
    for name, text in pages.items():
        (source / name).write_text(text, encoding="utf-8")


def build(target: Path) -> list[str]:
    """Returns what is wrong with the result."""
    with TemporaryDirectory() as scratch:
        _gather(source := Path(scratch, "source"))
        settings, built = ROOT / "tools" / "sphinx", Path(scratch, "html")
        options = ["-q", "-W", "--keep-going", "-c", settings, "-d", Path(scratch, "trees")]
        if build_main([*map(str, options), str(source), str(built)]):
            return ["Sphinx reported the faults above."]
        shutil.copytree(built, target, dirs_exist_ok=True)
    return links.broken(target)


if __name__ == "__main__":
    output.rebuild("site", build)
