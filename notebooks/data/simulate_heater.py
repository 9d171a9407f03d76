"""Write the simulated log of lesson 06:  python simulate_heater.py > heater-simulated.csv

The plant is 0.6·exp(−8s)/((100s + 1)(20s + 1)(5s + 1)) in °C per %, so no first-order model
is exact. The sensor adds white noise and a slow drift, and reads in steps of 0.125 °C.
"""

import numpy as np
from scipy import signal

GAIN, LAGS, DELAY = 0.6, (100, 20, 5), 8
PERIOD, DURATION, STEP_AT = 2, 700, 40


def simulate(seed: int = 6) -> str:
    random = np.random.default_rng(seed)
    t = np.arange(0, DURATION + 1, PERIOD)
    heater = np.where(t < STEP_AT, 20, 50)
    plant = [GAIN], np.poly(-1 / np.array(LAGS)) * np.prod(LAGS)
    arriving = 30.0 * (t >= STEP_AT + DELAY)
    _, rise, _ = signal.lsim(plant, arriving, t, interp=False)
    drift = signal.lfilter([0.035], [1, -0.97], random.normal(size=t.size))
    temperature = np.round(8 * (33 + rise + drift + 0.12 * random.normal(size=t.size))) / 8
    room = 21 + 0.05 * random.normal(size=t.size)
    rows = map("{},{},{:.3f},{:.1f}".format, t, heater, temperature, room)
    header = "Time (s),Heater (%),Temperature (°C),Room (°C)"
    return "\n".join(["Simulated step test of a heater", header, *rows]) + "\n"


if __name__ == "__main__":
    import sys

    sys.stdout.buffer.write(simulate().encode())
