"""Named points, on any axes."""

from collections.abc import Mapping
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from deadtime.models.pid import PID
from deadtime.plots._axes import legend
from deadtime.plots.style import EXACT, SECOND

_SIDES = ((1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (0, 1), (0, -1))
# Outlines in blue and strokes in black, so that one shows through another.
_SHAPES = [(shape, SECOND if shape in "x+1*" else EXACT) for shape in "os^xvD+*p1"]


def points(
    places: Mapping[str, PID | tuple[float, float]], *, crowded: bool = False, ax: Axes
) -> Axes:
    """Mark controllers in the gain plane, or any (x, y), each with its name.

    Parameters
    ----------
    places : dict
        By name, a `PID` or a pair of coordinates.
    crowded : bool
        Give each point its own shape, named in the legend. Otherwise a name goes beside its
        point, clear of the curves, so draw those and set the limits first.
    ax : Axes
    """
    spots = {name: (p.kp, p.ki) if isinstance(p, PID) else p for name, p in places.items()}
    for (name, spot), (shape, color) in zip(spots.items(), cycle(_SHAPES), strict=False):
        style: Any = {"marker": shape, "color": color, "label": name, "fillstyle": "none"}
        style["markersize"] = 9 if shape in "o+*1" else 6
        if not crowded:
            style = {"marker": "o", "color": EXACT, "markersize": 5}
        ax.plot(*spot, linestyle="", markeredgewidth=1.5, zorder=5, **style)
    if crowded:
        legend(ax)
        return ax
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    for name, spot in spots.items():
        _name(ax, name, spot)
    return ax


def _name(ax: Axes, name: str, spot: tuple[float, float]) -> None:
    taken = [text.get_window_extent() for text in ax.texts]
    drawn: list[Any] = [*ax.lines, *ax.collections, *ax.patches]
    paths = [
        artist.get_transform().transform_path(path)
        for artist in drawn
        for path in (artist.get_paths() if hasattr(artist, "get_paths") else [artist.get_path()])
    ]
    dots = np.concatenate([path.vertices for path in paths])
    text = ax.annotate(name, spot, (0, 0), textcoords="offset points", fontsize=9, zorder=6)
    text.set_in_layout(False)

    def clashes(place: tuple[int, tuple[int, int]]) -> int:
        reach, (x, y) = place
        text.set(ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y])
        text.set_position((reach * x, reach * y))
        box = text.get_window_extent()
        outside = not (ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max))
        crossed = sum(len(p) > 1 and p.intersects_bbox(box, filled=False) for p in paths)
        return 4 * (outside + box.count_overlaps(taken)) + crossed + bool(box.count_contains(dots))

    clashes(min(product((5, 9), _SIDES), key=clashes))
