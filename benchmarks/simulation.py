"""The whole loaded shredder under ``stardelta run``, beside a bare motor start under SciPy's LSODA."""

import os
import subprocess
import sys
import time
from importlib.util import find_spec
from math import pi, tau

from scipy.integrate import solve_ivp

SCAN_S = 0.01
SHORT_S, LONG_S = 60, 1260
ROUNDS = 3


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


def main() -> None:
    baseline = max(lsoda_speed() for _ in range(5 * ROUNDS))
    print(f"Bare motor start under LSODA: {baseline:.0f} times real time")
    for fast in (False, True) if find_spec("numba") else (False,):
        for controller in ("states", "ladder"):
            short_s, long_s = (
                min(run_s(s, controller, fast) for _ in range(ROUNDS)) for s in (SHORT_S, LONG_S)
            )
            speed, whole = (LONG_S - SHORT_S) / (long_s - short_s), LONG_S / long_s
            print(f"Shredder, {controller}, {'fast extra' if fast else 'default install'}:")
            print(f"  {speed:.0f} times real time, {speed / baseline:.1f} times the baseline")
            print(f"  with its start-up, over {LONG_S} s: {whole / baseline:.1f} times the baseline")


if __name__ == "__main__":
    main()
