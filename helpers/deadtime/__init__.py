"""PI and PID control of plants with dead time, with the delay kept exact."""

from deadtime._display import Table
from deadtime.models.loop import Loop
from deadtime.models.pid import PID
from deadtime.models.plant import Plant, foptd

__all__ = ["PID", "Loop", "Plant", "Table", "foptd"]
