"""The pacer, on a loop whose clock is simulated too."""

import asyncio
import math
import selectors

import pytest

from stardelta.core.diagnostics import InputError
from stardelta.rig import pacer as pacer_module
from stardelta.rig.pacer import FASTEST, Pacer, parse_speed


class Wall(selectors.SelectSelector):
    """Waiting takes no real time, and always overshoots a little, as a system's timer does."""

    now_s = 0.0

    def select(self, timeout=None):
        self.now_s += timeout + 0.0007 if timeout else 0
        return super().select(0)


class Counter:
    period_us = 10_000

    def __init__(self, wall, cost_s=0.0002):
        self.wall, self.cost_s, self.now_us = wall, cost_s, 0

    def scan(self):
        self.wall.now_s += self.cost_s
        self.now_us += self.period_us


@pytest.fixture
def wall(monkeypatch):
    wall = Wall()
    monkeypatch.setattr(pacer_module, "perf_counter", lambda: wall.now_s)
    return wall


@pytest.fixture
def pace(wall):
    """Gives a running pacer, and a function that lets wall time pass and tells the simulated seconds."""
    loop = asyncio.SelectorEventLoop(wall)
    loop.time = lambda: wall.now_s
    pacer = Pacer(Counter(wall))
    task = loop.create_task(pacer.run())

    def wait(seconds):
        loop.run_until_complete(asyncio.sleep(seconds))
        return pacer.simulation.now_us / 1e6

    yield pacer, wait
    task.cancel()
    wait(0)
    loop.close()


@pytest.mark.parametrize("speed", [0.1, 1, 20])
def test_a_timer_that_is_always_late_causes_no_drift_and_no_overrun(pace, speed):
    pacer, wait = pace
    pacer.speed = speed
    assert wait(30) == pytest.approx(30 * speed, abs=0.011 + 0.003 * speed)
    assert pacer.timing.overruns == 0
    assert 0 < pacer.timing.mean_late_s <= pacer.timing.worst_late_s < 0.001


def test_a_stall_is_caught_up_and_counted(pace, wall):
    pacer, wait = pace
    wait(1)
    wall.now_s += 0.1
    assert wait(1) == pytest.approx(2.1, abs=0.015)
    assert 8 <= pacer.timing.overruns <= 10
    assert pacer.timing.worst_late_s == pytest.approx(0.095, abs=0.006)


def test_an_hour_asleep_is_written_off(pace, wall):
    pacer, wait = pace
    wait(1)
    wall.now_s += 3600
    assert wait(1) == pytest.approx(2, abs=0.03)
    assert pacer.timing.lost_s == pytest.approx(3600, abs=0.02)


def test_paused_it_only_steps_and_afterwards_it_does_not_rush(pace):
    pacer, wait = pace
    pacer.paused = True
    assert wait(1.5) == 0
    pacer.step()
    assert wait(1.5) == 0.01
    pacer.paused = False
    assert wait(1) == pytest.approx(1.01, abs=0.015)
    assert pacer.timing.overruns == 0


def test_the_fastest_speed_still_lets_the_loop_run(pace, wall):
    pacer, wait = pace
    pacer.speed = FASTEST
    assert wait(0.1) > 4.9
    assert wall.now_s < 0.11


def test_a_hook_sees_every_scan_and_may_pause(pace):
    pacer, wait = pace
    pacer.speed, seen = FASTEST, []

    def hook():
        seen.append(pacer.simulation.now_us)
        pacer.paused = len(seen) == 3

    pacer.after_scan.append(hook)
    assert wait(1) == 0.03
    assert seen == [10_000, 20_000, 30_000]


def test_it_goes_on_from_a_rewound_or_replaced_simulation(pace, wall):
    pacer, wait = pace
    wait(5)
    pacer.simulation.now_us = 1_000_000
    assert wait(1) == pytest.approx(2, abs=0.015)
    pacer.simulation = Counter(wall)
    assert wait(1) == pytest.approx(1, abs=0.015)
    assert pacer.timing.overruns == 0


def test_speeds_as_people_type_them():
    assert [parse_speed(text) for text in ("0,5", "10X", "Max")] == [0.5, 10, math.inf]
    for text in ("0", "-1", "0.05", "nan", "fast"):
        with pytest.raises(InputError):
            parse_speed(text)


def test_a_hook_that_pauses_ends_a_run_of_steps_even_if_it_was_paused_already(wall):
    pacer = Pacer(Counter(wall), paused=True)

    def pause_at_the_third():
        if pacer.simulation.now_us == 30_000:
            pacer.paused = True

    pacer.after_scan.append(pause_at_the_third)
    assert (asyncio.run(pacer.steps(100)), pacer.simulation.now_us) == (3, 30_000)
    assert (asyncio.run(pacer.steps(100)), pacer.simulation.now_us) == (100, 1_030_000)


def test_a_pause_from_another_task_leaves_a_run_of_steps_whole(wall):
    pacer = Pacer(Counter(wall), paused=True)

    async def step_and_pause():
        asyncio.get_running_loop().call_soon(setattr, pacer, "paused", True)
        return await pacer.steps(100)

    assert asyncio.run(step_and_pause()) == 100
