"""Start-up time, memory over a shift, and what ten times the input costs. Memory needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

STARDELTA = [sys.executable, "-m", "stardelta"]
DEFAULT_INSTALL = {**os.environ, "STARDELTA_FAST": "0"}
SUPPLY = "[supply]\nvoltage_v = 400\nfrequency_hz = 50\n"


def wall_s(*command: object, rounds: int = 3) -> float:
    def once() -> float:
        began_s = time.perf_counter()
        subprocess.run(list(map(str, command)), env=DEFAULT_INSTALL, check=True, capture_output=True)
        return time.perf_counter() - began_s

    return min(once() for _ in range(rounds))


def peak_mb(duration: str, trace: Path) -> float:
    command = [*STARDELTA, "run", "pet-shredder", "--for", duration, "--trace", str(trace)]
    process = subprocess.Popen(command, env=DEFAULT_INSTALL, stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def tags(count: int, folder: Path) -> list[object]:
    lines = "".join(f'V{n} = {{ kind = "probe", wire = "supply.voltage_v" }}\n' for n in range(count))
    (folder / "tags.toml").write_text(f"{SUPPLY}[tags]\n{lines}")
    return ["run", folder / "tags.toml", "--for", "10s"]


def script_lines(count: int, folder: Path) -> list[object]:
    lines = "".join(f"wait 10ms\nexpect MOTOR_RPM < {n + 1}\n" for n in range(count // 2))
    (folder / "long.rehearsal").write_text(lines or "wait 10ms")
    return ["run", "motor-bench", folder / "long.rehearsal"]


def table_rows(count: int, folder: Path) -> list[object]:
    (folder / "copy.st").write_text("PROGRAM p VAR a, b : BOOL; END_VAR b := a; END_PROGRAM")
    (folder / "rows.csv").write_text("in:a,out:b\n" + "1,1\n" * count)
    return ["scan", folder / "copy.st", folder / "rows.csv"]


def tenfold(make: Callable[[int, Path], list[object]], count: int, folder: Path) -> None:
    empty_s, small_s, large_s = (wall_s(*STARDELTA, *make(n, folder)) for n in (2, count, 10 * count))
    ratio = (large_s - empty_s) / (small_s - empty_s)
    print(f"{10 * count} {make.__name__.replace('_', ' ')} cost {ratio:.1f} times as much as {count}")


def main() -> None:
    help_s, python_s = wall_s(*STARDELTA, "--help", rounds=7), wall_s(sys.executable, "-c", "", rounds=7)
    print(f"--help answers in {help_s:.2f} s, {help_s / python_s:.0f} times a bare Python's start")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for make, count in ((tags, 5000), (script_lines, 5000), (table_rows, 50_000)):
            tenfold(make, count, folder)
        if hasattr(os, "wait4"):
            brief_mb, shift_mb = (peak_mb(duration, folder / "trace.csv") for duration in ("5min", "8h"))
            print(f"An 8 h shift with its trace takes {shift_mb:.0f} MB")
            print(f"  that is {shift_mb / brief_mb:.2f} times what 5 minutes take")


if __name__ == "__main__":
    main()
