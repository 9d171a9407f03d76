"""Widgets for a scene's controls."""

import math
from typing import Any

import ipywidgets as widgets

from deadtime import _checks
from deadtime.explorers._scene import Choice, Control, Slider, Switch


def make(control: Control) -> Any:
    kind: Any = widgets.Dropdown if isinstance(control, Choice) else widgets.Checkbox
    widget_options = {"indent": False} if isinstance(control, Switch) else {}
    if isinstance(control, Slider) and isinstance(control.step, int):
        kind = widgets.IntSlider
    elif isinstance(control, Slider):
        kind = widgets.FloatSlider if control.step else widgets.FloatLogSlider
    widget = kind(description=control.label, layout={"width": "auto"}, **widget_options)
    configure(widget, control)
    return widget


def configure(widget: Any, control: Control) -> None:
    """Give a widget the control's range and its first value."""
    if isinstance(control, Choice):
        widget.options = control.options
    with widget.hold_sync():
        if isinstance(control, Slider):
            low, high, step = control.low, control.high, control.step
            if step is None:
                low, high = math.log10(low), math.log10(high)
                step = (high - low) / 200
            widget.max = max(high, widget.max)  # min must never pass max
            widget.min, widget.max, widget.step = low, high, step
            widget.readout_format = "d" if isinstance(step, int) else ".4g"
        widget.description, widget.value = control.label, control.value


def checked(name: str, control: Control, value: Any) -> Any:
    """The value, if the control can take it; a widget would clip it without a word."""
    if isinstance(control, Slider):
        if isinstance(control.step, int):
            return _checks.whole(name, value, int(control.low), int(control.high))
        if not control.low <= (value := _checks.real(name, value)) <= control.high:
            raise ValueError(
                f"{name} must lie between {control.low:g} and {control.high:g}, not {value:g}"
            )
    elif value not in (
        allowed := control.options if isinstance(control, Choice) else (True, False)
    ):
        raise ValueError(f"{name} must be one of {allowed}, not {value!r}")
    return value
