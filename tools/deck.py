"""Cut a lesson into slides.

A heading starts a slide, and a "Predict" ends one, so that its answer stays hidden. Otherwise
cells share a slide while they fit and it has at most one figure. A remark that does not fit under
its figure or table gets a slide with that result again. A code cell shows its output, or its code
if it has no output or the tag ``code-on-slide``. The slide type "skip" leaves a cell out.
"""

import base64
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from itertools import pairwise
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

ROOM = 590  # pixels under a slide's title. The heights below follow slides.css.

_MARKDOWN = MarkdownIt("commonmark").enable("table")
_MARKDOWN.use(
    dollarmath_plugin,
    renderer=lambda tex, how: (r"\[%s\]" if how["display_mode"] else r"\(%s\)") % escape(tex),
)


@dataclass
class Block:
    html: str
    height: float
    kind: str = "text"  # or "figure", "result" or "predict"


@dataclass
class Slide:
    title: str
    blocks: list[Block] = field(default_factory=list)

    def takes(self, blocks: list[Block]) -> bool:
        together = self.blocks + blocks
        closed = any(block.kind == "predict" for block in self.blocks)
        figures = sum(block.kind == "figure" for block in together)
        return not closed and figures < 2 and sum(block.height for block in together) <= ROOM


def _lines(text: str, width: int) -> int:
    visible = re.sub(r"\]\(.*?\)|\\[a-zA-Z]+|[$*`{}_^]", "", text)
    return sum(math.ceil(len(line) / width) for line in visible.splitlines())


def _paragraph(text: str) -> Block:
    if text.startswith("$$"):
        height = 95 if "frac" in text or r"\int" in text else 60
    elif text.startswith("|"):
        height = 42 * _lines(text, 130) + 22 * sum("frac" in row for row in text.splitlines()) - 20
    else:
        height = 37 * _lines(text, 88) + (30 if text.startswith(">") else 18)
    text = re.sub(r"(?<=[\d$]) (?=%|°C|(s|dB|rad/s)\b)", "\N{NO-BREAK SPACE}", text)
    html = re.sub(r'(href="[\w-]+)\.ipynb', r"\1.html", _MARKDOWN.render(text))
    return Block(html, height, "predict" if "**Predict.**" in text else "text")


def _figure(png: str) -> Block:
    """It needs room for three quarters of the slide's width, so that its labels can be read."""
    width, height = Image.open(io.BytesIO(base64.b64decode(png))).size
    html = f'<figure><img src="data:image/png;base64,{png}" alt=""></figure>'
    return Block(html, min(max(860 * height / width, 320), 420), "figure")


def _code(cell: Any) -> Iterator[Block]:
    if not cell.outputs or "code-on-slide" in cell.metadata.get("tags", []):
        html = highlight(
            cell.source, PythonLexer(), HtmlFormatter(noclasses=True, nobackground=True)
        )
        yield Block(html, 25 * len(cell.source.splitlines()) + 40, "result")
    for output in cell.outputs:
        data = output.get("data", {})
        if "image/png" in data:
            yield _figure(data["image/png"])
        elif "text/html" in data:
            yield Block(data["text/html"], 34 * data["text/html"].count("<tr>") + 25, "result")
        elif "text/latex" in data:
            yield Block(_MARKDOWN.render(f"${data['text/latex']}$"), 95, "result")
        else:
            text = (output.get("text") or data["text/plain"]).rstrip()
            yield Block(f"<pre>{escape(text)}</pre>", 25 * _lines(text, 100) + 40, "result")


def _passages(notebook: Any) -> Iterator[tuple[str, list[Block]]]:
    """Runs of blocks that belong together, each with the heading that opens it, if any."""
    for cell in notebook.cells:
        if cell.metadata.get("slideshow", {}).get("slide_type") == "skip":
            continue
        if cell.cell_type == "code":
            yield "", list(_code(cell))
            continue
        parts = ["", *re.split(r"^#+ (.*)\n*", cell.source, flags=re.M)]
        for heading, text in zip(parts[::2], parts[1::2], strict=True):
            if heading or text.strip():
                yield heading, [_paragraph(p) for p in text.strip().split("\n\n") if p]


def slides(notebook: Any) -> list[Slide]:
    passages, deck = list(_passages(notebook)), [Slide("")]
    for (heading, blocks), (_, following) in zip(passages, [*passages[1:], ("", [])], strict=True):
        title = _MARKDOWN.renderInline(heading) or deck[-1].title
        # Text that introduces a result goes on that result's slide, if the two fit together.
        leads = blocks and blocks[-1].kind == "text" and following and following[0].kind != "text"
        wanted = blocks + following if leads and Slide("").takes(blocks + following) else blocks
        if heading or not deck[-1].takes(wanted):
            deck.append(Slide(title))
        for block in blocks:
            if not deck[-1].takes([block]):
                deck.append(Slide(title))
            deck[-1].blocks.append(block)
    deck = [slide for slide in deck if slide.blocks]
    for before, slide in pairwise(deck):
        result = before.blocks[-1]
        remark = slide.title == before.title and all(b.kind == "text" for b in slide.blocks)
        if remark and result.kind in ("figure", "result") and slide.takes([result]):
            slide.blocks.insert(0, result)
    return deck
