"""PI and PID control of plants with dead time, with the delay kept exact."""

from deadtime._display import Table
from deadtime.analysis.frequency import FrequencyResponse, frequency_response
from deadtime.analysis.margins import Margins, margins
from deadtime.analysis.poles import poles
from deadtime.analysis.region import Region, stability_region
from deadtime.analysis.stability import count_unstable_poles, is_stable
from deadtime.analysis.step import StepResponse, step_response
from deadtime.analysis.step_info import StepInfo, step_info
from deadtime.models.loop import Loop
from deadtime.models.pid import PID
from deadtime.models.plant import Plant, foptd
