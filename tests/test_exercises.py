"""Each lesson's printed solutions pass, and the mistakes that a reader might make do not."""

import re

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

import deadtime as dt
from deadtime import plots
from deadtime.exercises import check
from deadtime.exercises._judging import JUDGES
from tools import LESSONS

PID, QUESTION = dt.PID, dt.Plant([4563], [1, 64.77], 0.000455)

WRONG = {  # an answer, and what the reader is then told
    "0.1": (np.pi / 2, "-90°: the loop is already unstable"),  # forgot that the delay is 2
    "0.2": (np.pi / 2 - 0.5, "30.68°: the loop is still stable"),  # did not divide by the crossover
    "0.3": (PID(2, 0.25, 4), "where kp rules"),  # took it for the ideal form
    "0.4": (PID.ideal(1, 10), "Ms is 1.773; you need at most 1.6"),
    "1.1": (PID(0.457, 0.510), "phase margin is 22"),  # left the delay's radians unconverted
    "1.2": (1.0, "is 77.7°"),
    "1.3": (PID(3.27, 0, 3.78), "crossover is 3.61"),  # did not divide by the crossover
    "1.4": (PID(1.3473, 0.43), "Ms is 2.897"),  # the paper's design
    "2.1": (PID.ideal(np.pi / 2, 12), "gain margin is 2;"),  # forgot the delay
    "2.2": (4, "phase margin is 30°"),  # the extra delay, not the total
    "2.3": (PID.ideal(np.pi, np.inf, 6), "unstable"),  # eq. 51 as printed
    "2.4": (PID.ideal(0.458 / 0.6, 3.35 * 3), "phase margin is 30.28°"),  # Table 2's third row
    "3.1": (0.154, "crossover is 7"),  # left out the integral term's gain
    "3.2": (921.4 / 2, "is 73.98°"),
    "3.3": (dt.pi_from_crossover(QUESTION, 800, 65), "pole is missing"),  # no pole
    "3.4": (PID(0.15085, 13.429), "load IAE is 0.0744"),
    "4.1": (PID(-1.618, 10.89), "real part"),  # the angle taken in degrees
    "4.2": (PID(10, 1), "Padé is unstable"),  # fools only the first order
    "4.3": (PID(0.5, 0.3), "unstable"),
    "4.4": (PID(0.2, 0.25), "worst Ms"),
    "5.1": (dt.foptd(2, 8, 6), "largest error"),  # all small lags counted as delay
    "5.2": (PID.ideal(20, 40), "Ti/Kc, is 2;"),
    "5.3": (1, "Ms is 1.59;"),
    "5.4": (dt.rules.amigo(dt.foptd(0.5, 40, 2)), "load IAE is 1.343"),
    "6.1": (dt.foptd(0.5, 60, 22), "at 42 s"),  # times counted from the start of the log
    "6.2": ((25, 80 / 60), "jump in the output is 2 %"),  # forgot the span
    "6.3": (2.1, "is 2.507°"),  # a whole sample, not half
    "6.4": (dt.rules.simc(dt.foptd(0.5, 60, 14)), "L = 15 s, is 2.071"),  # the nominal design
}


def solutions():
    for lesson in LESSONS:
        cells = [cell.source for cell in nbformat.read(lesson, 4).cells]
        for question, answer, folded in zip(cells, cells[1:], cells[2:], strict=False):
            if title := re.match(r"### Exercise (\S+)", question):
                yield pytest.param(title[1], answer, folded, id=title[1])


def verdict_of(code):
    verdicts = []
    names = {"np": np, "dt": dt, "plots": plots, "check": lambda *a: verdicts.append(check(*a))}
    exec(code, names)
    plt.close("all")
    (verdict,) = verdicts
    return verdict


def test_every_lesson_has_four_exercises_and_each_has_a_judge():
    numbers = [case.id for case in solutions()]
    assert numbers == list(JUDGES) == list(WRONG)
    assert all(sum(n.startswith(lesson.name[1]) for n in numbers) >= 4 for lesson in LESSONS)


@pytest.mark.parametrize("number, answer, folded", list(solutions()))
def test_the_blank_is_untried_and_the_solution_passes(number, answer, folded):
    blank = verdict_of(answer)
    assert (blank.exercise, blank.tried, blank.passed) == (number, False, False)
    assert "<summary>Hint</summary>" in folded
    solved = verdict_of(re.search("```python\n(.*?)```", folded, re.S)[1])
    assert solved.exercise == number and solved.passed, solved


@pytest.mark.parametrize("number", WRONG)
def test_a_plausible_mistake_fails_and_is_explained(number):
    answer, words = WRONG[number]
    verdict = check(number, answer)
    assert verdict.tried and not verdict.passed
    assert any(line.startswith("✗") and words in line for line in repr(verdict).splitlines()), (
        verdict
    )


@pytest.mark.parametrize("number", JUDGES)
def test_nonsense_fails_without_stopping_the_notebook(number):
    for answer in ("<b>", np.nan, -1, 0, 1e30, [1, 2, 3], 1j, PID(0), PID(1e9, 1e9), QUESTION, len):
        verdict = check(number, answer)
        assert verdict.tried and not verdict.passed
        assert verdict._repr_html_().count("<b>") == 1


def test_other_valid_designs_pass():
    assert (
        check("0.4", PID.ideal(0.8, 10))
        and check("4.3", PID(2, 0.5))
        and check("4.4", PID(0.05, 0.13))
    )


def test_settings_copied_from_a_table_pass_though_they_are_rounded():
    assert check("2.4", PID.ideal(0.5787 / 0.6, 5.97 * 3))  # 39.999°, shown as 40°


def test_an_unknown_exercise_is_an_error():
    with pytest.raises(ValueError, match="no exercise 0.4; there are '0.1'"):
        check(0.4, 1)
