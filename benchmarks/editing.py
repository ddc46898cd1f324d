"""The ladder editor on a program of 500 rungs: how soon an edit shows, and the machine's pace meanwhile.

    python benchmarks/editing.py [--rungs 500]

The motor bench runs in real time under its own program, with made-up rungs added. Real key presses edit it
in the real window. An edit's time runs from its key press until the rungs have been painted. Without a
display it paints off screen.
"""

import argparse
import asyncio
import random
import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from live_window import LiveWindow, keep_to

WANTED_MS = 50
ROUNDS = 12
BETWEEN_KEYS_S = 0.15


def program_of(rungs: int) -> str:
    """Each added rung has four contacts in a branch and a coil of its own. Every fifth has a timer."""
    from stardelta import machines

    own = (Path(machines.__file__).parent / "motor-bench/program.lad").read_text(encoding="utf-8")
    added = range(1, rungs - own.count("\nRUNG") + 1)
    declared = "".join(f"    STEP_{n} : BOOL;  // step {n}\n" for n in [0, *added])
    declared += "".join(f"    DELAY_{n} : TON;\n" for n in added if n % 5 == 0)
    logic = "".join(
        f"\nRUNG Step {n}\n    {{ [STEP_{n - 1}] -- [KM1] | [STEP_{n}] }} -- [/TRIPPED]"
        + (f" -- DELAY_{n}(PT := T#200ms)" if n % 5 == 0 else "")
        + f" -- (STEP_{n})\n"
        for n in added
    )
    return own.replace("\nRUNG", f"VAR\n{declared}END_VAR\n\nRUNG", 1) + logic


class Bench(LiveWindow):
    def __init__(self, program: Path) -> None:
        super().__init__(str(program.parent), "motor-bench", str(program))
        self.window.activateWindow()
        began_s = time.perf_counter()
        self.logic = self.window.show_tab("logic")
        while not (self.logic.picture and self.logic.picture.values):
            self.spin(0.02)
        self.opening_s = time.perf_counter() - began_s
        self.sheet = self.logic.picture
        self.sheet.setFocus()
        self.times_ms: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def press(self, key: str, what: str = "") -> None:
        combination, before = QKeySequence(key)[0], self.sheet.editor.text
        began_s, cpu_s = time.perf_counter(), time.thread_time()
        QTest.keyClick(self.application.focusWidget(), combination.key(), combination.keyboardModifiers())
        self.sheet.repaint()
        took = 1000 * (time.perf_counter() - began_s), 1000 * (time.thread_time() - cpu_s)
        if what:
            assert self.sheet.editor.text != before, f"{what} changed nothing"
            self.times_ms[what].append(took)
        self.spin(BETWEEN_KEYS_S)

    def type(self, text: str) -> None:
        QTest.keyClicks(self.application.focusWidget(), text)

    def edit(self, rung: int, new_name: str) -> None:
        self.logic.pane.run(lambda _: self.sheet.editor.select(rung))
        self.press("Down")
        while f"{self.sheet.numbers[rung]}.1" not in self.sheet.elements and self.sheet.numbers[rung]:
            self.spin(0.02)  # until its power flow is shown
        self.press("/", "negate a contact")
        self.press("C", "insert a contact")
        self.type("KM1_AUX")
        self.press("Return", "name it")
        self.press("B", "insert a branch")
        self.type(new_name)
        self.press("Return", "name it, and declare the name")
        self.press("Del", "delete it")
        self.press("Ctrl+Z", "undo")
        self.press("Alt+Down", "move the rung")
        self.press("A", "insert a rung")


async def lateness_of_apply(program: Path) -> tuple[float, float]:
    """The engine alone: the seconds to load and draw a changed program, and its latest scan meanwhile."""
    from stardelta.hmi.engine.choice import Choice
    from stardelta.hmi.engine.run_driver import RunDriver

    driver = RunDriver(run := Choice("motor-bench", str(program)).load(), 1, print)
    run.logic.describe()
    run.sources.unsaved = {str(program.resolve()): program.read_text("utf-8").replace("T#200ms", "T#300ms")}
    driver.pause(False)
    await asyncio.sleep(0.2)
    began_s = time.perf_counter()
    run.change_to(await driver.beside_scans(lambda: run.compile(run.sources.as_shown)), lambda: None)
    run.logic.describe(await driver.beside_scans(run.logic.draw))
    took_s = time.perf_counter() - began_s
    await asyncio.sleep(0.2)
    driver.close()
    return took_s, driver.pacer.timing.worst_late_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rungs", type=int, default=500)
    rungs = parser.parse_known_args()[0].rungs
    with TemporaryDirectory() as folder:
        keep_to(folder)
        program = Path(folder, "long.lad")
        program.write_text(program_of(rungs), encoding="utf-8")
        bench, chance = Bench(program), random.Random(1)
        engine = bench.engine
        try:
            engine.do("press START_PB")
            bench.spin(3)
            assert engine.frame.signals["KM4"], "the motor did not reach delta"
            began_s, began_us = time.perf_counter(), engine.frame.now_us
            for number in range(ROUNDS):
                bench.edit(chance.randrange(rungs // 10, rungs - 1), f"NEW_{number:02}")
            pace = (engine.frame.now_us - began_us) / 1e6 / (time.perf_counter() - began_s)
        finally:
            engine.close()
        apply_s, late_s = asyncio.run(lateness_of_apply(program))
    print(f"{rungs} rungs, shown and live {bench.opening_s:.1f} s after the tab was opened")
    everything = [each for times in bench.times_ms.values() for each in times]
    for what, times in [*bench.times_ms.items(), ("all edits", everything)]:
        wall, cpu = zip(*times, strict=True)
        median, most = statistics.median(wall), max(wall)
        print(
            f"{what:30} median {median:5.1f} ms = {median / WANTED_MS:.2f} x {WANTED_MS} ms, "
            f"at most {most:5.1f}; CPU: median {statistics.median(cpu):5.1f}, at most {max(cpu):5.1f}"
        )
    print(f"the machine meanwhile: {pace:.3f} x real time")
    print(f"Apply takes {apply_s:.1f} s, and no scan is later than {1000 * late_s:.0f} ms meanwhile")


if __name__ == "__main__":
    main()
