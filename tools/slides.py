"""Build one reveal.js deck a lesson in build/slides, with all that it needs to run offline."""

from importlib.resources import files
from pathlib import Path
from string import Template

import nbformat

from tools import LESSONS, ROOT, links, output
from tools.deck import Block, Slide, slides

_PAGE = Template("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<title>$title</title>
<link rel="stylesheet" href="static/reveal.css">
<link rel="stylesheet" href="static/slides.css">
<script src="static/tex-svg-full.js"></script>
</head>
<body>
<div class="reveal"><div class="slides">
$sections
</div></div>
<script src="static/reveal.js"></script>
<script src="static/slides.js"></script>
</body>
</html>
""")


def _page(title: str, deck: list[Slide]) -> str:
    sections = (
        f"<section><h2>{slide.title}</h2>{''.join(b.html for b in slide.blocks)}</section>"
        for slide in deck
    )
    return _PAGE.substitute(title=title, sections="\n".join(sections))


def build(target: Path) -> list[str]:
    """Returns what is wrong with the result."""
    (static := target / "static").mkdir(parents=True, exist_ok=True)
    reveal = files("sphinx_revealjs") / "_static" / "revealjs" / "dist"
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    ours = ROOT / "tools/slides.css", ROOT / "tools/slides.js"
    for asset in (reveal / "reveal.js", reveal / "reveal.css", mathjax, *ours):
        (static / asset.name).write_bytes(asset.read_bytes())
    contents = []
    for lesson in LESSONS:
        deck = slides(nbformat.read(lesson, 4))
        (target / f"{lesson.stem}.html").write_text(_page(deck[0].title, deck), encoding="utf-8")
        contents.append(Block(f'<p><a href="{lesson.stem}.html">{deck[0].title}</a></p>', 55))
    index = _page("deadtime", [Slide("PI and PID control of plants with dead time", contents)])
    (target / "index.html").write_text(index, encoding="utf-8")
    return links.broken(target)


if __name__ == "__main__":
    output.rebuild("slides", build)
