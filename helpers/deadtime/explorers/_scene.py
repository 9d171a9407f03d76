"""What one explorer must say for itself: its controls, its axes, and a frame for each setting."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from matplotlib.axes import Axes

from deadtime.analysis.margins import Margins
from deadtime.models.loop import Loop

if TYPE_CHECKING:
    from deadtime.explorers._stage import Stage

Limits = tuple[float, float, float, float]  # left, right, bottom, top


class Slider(NamedTuple):
    label: str
    value: float
    low: float
    high: float
    step: float | None = None  # None for a logarithmic slider; an int for whole numbers


class Choice(NamedTuple):
    label: str
    value: str
    options: tuple[str, ...]


class Switch(NamedTuple):
    label: str
    value: bool


Control = Slider | Choice | Switch


class Reading(NamedTuple):
    label: str
    value: Any
    passed: bool | None = None  # for a requirement


@dataclass
class Frame:
    """All that a setting shows. A curve that is not named here is hidden."""

    message: str
    good: bool
    loop: Loop | None = None
    alarm: bool = False  # draw the loop's curves in the colour of instability
    readings: list[Reading] = field(default_factory=list)
    curves: dict[str, Any] = field(default_factory=dict)  # (x, y), or a Path for an area
    limits: dict[Axes, Limits] = field(default_factory=dict)
    idle: tuple[str, ...] = ()  # controls that have no effect at this setting

    @classmethod
    def of(cls, loop: Loop, m: Margins, curves: dict[str, Any], *first: Reading) -> "Frame":
        """The usual frame: whether the loop is stable, and its margins."""
        readings = [
            *first,
            Reading("gain margin", m.gain_margin),
            Reading("phase margin (°)", m.phase_margin),
            Reading("Ms", m.peak_sensitivity),
        ]
        message = "Stable." if m.stable else "Unstable: the output never settles."
        return cls(message, m.stable, loop, not m.stable, readings, curves)

    @classmethod
    def refusing(cls, error: Exception) -> "Frame":
        """A frame that gives the reason why there is nothing to draw."""
        reason = str(error)
        return cls(f"{reason[:1].upper()}{reason[1:]}.", good=False)


class Scene(ABC):
    height = 300  # of the picture, in CSS pixels
    plane: tuple[Axes, str, str] | None = None  # axes to drag in, and the controls for x and y

    @abstractmethod
    def controls(self, values: dict[str, Any]) -> dict[str, Control]:
        """The controls by name. A slider may depend on the present values, at first empty."""

    @abstractmethod
    def draw(self, stage: "Stage") -> None:
        """Make the axes and all that never moves, and name the curves that do."""

    @abstractmethod
    def frame(self, values: dict[str, Any]) -> Frame:
        """Compute one setting. A `ValueError` is shown to the reader, over an empty picture."""
