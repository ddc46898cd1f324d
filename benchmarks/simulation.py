"""The whole loaded shredder under ``stardelta run``, beside a bare motor start under SciPy's LSODA."""

import os
import subprocess
import sys
import time
from importlib.util import find_spec
from math import pi, tau
from statistics import harmonic_mean, median

from scipy.integrate import solve_ivp

SCAN_S = 0.01
SHORT_S, LONG_S = 60, 1260
ROUNDS = 5


def lsoda_speed() -> float:
    """Times real time of a single-cage direct start, stopped at every scan. The motor is Modelica's."""
    w, pole_pairs, inertia_kgm2, rs, rr = tau * 50, 2, 0.58, 0.03, 0.04
    lm, ls = 2.89822 / w, 3.0 / w
    fan = 161.4 / (1440.45 * pi / 30) ** 2

    def rates(_, state):
        sd, sq, rd, rq, speed = state.tolist()
        stator, rotor = complex(sd, sq), complex(rd, rq)
        i_s, i_r = (ls * stator - lm * rotor) / (ls**2 - lm**2), (ls * rotor - lm * stator) / (ls**2 - lm**2)
        d_stator = 100 - rs * i_s - 1j * w * stator
        d_rotor = -rr * i_r - 1j * (w - pole_pairs * speed) * rotor
        torque = 3 * pole_pairs * (stator.conjugate() * i_s).imag
        return (
            d_stator.real,
            d_stator.imag,
            d_rotor.real,
            d_rotor.imag,
            (torque - fan * speed**2) / inertia_kgm2,
        )

    state, scans, began_s = [0.0] * 5, 150, time.perf_counter()
    for scan in range(scans):
        span = scan * SCAN_S, (scan + 1) * SCAN_S
        state = solve_ivp(rates, span, state, method="LSODA", rtol=1e-5, atol=1e-6).y[:, -1]
    assert abs(state[4] * 30 / pi - 1440.45) < 1
    return scans * SCAN_S / (time.perf_counter() - began_s)


def run_s(duration_s: int, controller: str, fast: bool) -> float:
    command = [sys.executable, "-m", "stardelta", "run", "pet-shredder", "--controller", controller]
    environment = {**os.environ, "STARDELTA_FAST": str(int(fast))}
    began_s = time.perf_counter()
    subprocess.run([*command, "--for", f"{duration_s}s"], env=environment, check=True, capture_output=True)
    return time.perf_counter() - began_s


def baseline_speed() -> float:
    """Over about a second, since a single start is too brief to meet the same conditions as a run."""
    return harmonic_mean([lsoda_speed() for _ in range(30)])


def one_round(controller: str, fast: bool) -> tuple[float, float, float, float]:
    """A shared computer's speed drifts, so the baseline is taken on both sides of each run."""
    before = baseline_speed()
    short_s, long_s = run_s(SHORT_S, controller, fast), run_s(LONG_S, controller, fast)
    baseline = harmonic_mean([before, baseline_speed()])
    speed = (LONG_S - SHORT_S) / (long_s - short_s)
    return baseline, speed, speed / baseline, LONG_S / long_s / baseline


def main() -> None:
    for fast in (False, True) if find_spec("numba") else (False,):
        for controller in ("states", "ladder"):
            run_s(1, controller, fast)  # fills the caches
            rounds = [one_round(controller, fast) for _ in range(ROUNDS)]
            baseline, speed, ratio, whole = map(median, zip(*rounds, strict=True))
            print(f"Shredder, {controller}, {'fast extra' if fast else 'default install'}:")
            print(f"  {ratio:.1f} times the baseline ({speed:.0f} against {baseline:.0f} times real time)")
            print(f"  with its start-up, over {LONG_S} s: {whole:.1f} times the baseline")


if __name__ == "__main__":
    main()
