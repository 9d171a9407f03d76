"""From a logged step test to a first-order model with dead time."""

from deadtime.steptest.fit import FoptdFit, fit_foptd
from deadtime.steptest.read import read_step_test
from deadtime.steptest.record import StepTest, StepTestWarning

__all__ = ["FoptdFit", "StepTest", "StepTestWarning", "fit_foptd", "read_step_test"]
