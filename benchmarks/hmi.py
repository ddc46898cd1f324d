"""The window: how soon it is up, its frame rate, its Modbus replies beside those of `serve`, and its memory.

    xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/hmi.py [--shift-hours 8]

Without a display it paints off screen. Memory and CPU time are read from /proc, so they need Linux.
"""

import argparse
import math
import os
import socket
import statistics
import struct
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEvent, QObject

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from live_window import LiveWindow, keep_to

WANTED_FPS = 25
MEASURE_S = 5
ROUNDS = 3


def listening(*arguments: str) -> tuple[subprocess.Popen[str], int, float]:
    """A command, its port, and how long it took to print that."""
    began_s = time.perf_counter()
    command = [sys.executable, "-m", "stardelta", *arguments, "pet-shredder", "--port", "0"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    port = int(process.stdout.readline().rpartition(":")[2])
    return process, port, time.perf_counter() - began_s


def replies_s(port: int, for_s: float) -> list[float]:
    """Ten input registers, about every 2 ms, in a process of its own."""
    times_s, ends_s = [], time.perf_counter() + for_s
    with socket.create_connection(("127.0.0.1", port), timeout=10) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while (began_s := time.perf_counter()) < ends_s:
            link.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 4, 0, 10))
            assert link.recv(64)[7] == 4
            times_s.append(time.perf_counter() - began_s)
            time.sleep(0.002)
    return times_s


def press_start(port: int) -> None:
    from stardelta.modbus.maps.register_map import RegisterMap
    from stardelta.rig.spec import open_spec

    coil = next(
        point for point in RegisterMap(open_spec("pet-shredder").machine) if point.name == "START_CMD"
    )
    with socket.create_connection(("127.0.0.1", port), timeout=10) as link:
        link.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 5, coil.address, 0xFF00))
        assert link.recv(64)[7] == 5


def resident_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/statm")
    return (
        int(status.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
        if status.exists()
        else math.nan
    )


class Bench(LiveWindow):
    def __init__(self, folder: str) -> None:
        super().__init__(folder, "pet-shredder")
        self.painted_us: set[int] = set()
        bench = self

        class PaintCounter(QObject):
            def eventFilter(self, watched: QObject, event: QEvent) -> bool:
                if event.type() == QEvent.Type.Paint:
                    bench.painted_us.add(bench.engine.frame.now_us)
                return False

        self._counter = PaintCounter()

    def run_to(self, time_s: float) -> None:
        self.engine.ask("pace", speed=math.inf)
        while self.engine.frame.now_us < time_s * 1e6:
            self.spin(0.05)
        self.engine.ask("pace", speed=1)

    def frames(self, tab: str, width: int, height: int) -> None:
        """Only paints that show a new moment count."""
        self.window.resize(width, height)
        view = self.window.show_tab(tab)
        drawn = view.picture if tab == "overview" else view.lanes.widget.viewport()
        drawn.installEventFilter(self._counter)
        self.spin(1)
        self.painted_us.clear()
        began_s, cpu_s, simulated_us = time.perf_counter(), time.process_time(), self.engine.frame.now_us
        self.spin(MEASURE_S)
        took_s, frames = time.perf_counter() - began_s, len(self.painted_us)
        pace = (self.engine.frame.now_us - simulated_us) / 1e6 / took_s
        rate, cpu_ms = frames / took_s, 1000 * (time.process_time() - cpu_s) / frames
        print(f"{tab} at {width} x {height}: {rate:.1f} frames/s = {rate / WANTED_FPS:.2f} x {WANTED_FPS}")
        print(f"  {cpu_ms:.1f} ms of CPU a frame, with the simulation at {pace:.3f} x real time")

    def modbus(self, serve_port: int) -> None:
        """In turns, so that both see the same load on the computer."""
        times_s: dict[str, list[float]] = {"serve": [], "overview": [], "trends": []}
        with ProcessPoolExecutor(1, get_context("spawn")) as client:
            for name in list(times_s) * ROUNDS:
                if name == "serve":  # with the window at rest
                    times_s[name] += client.submit(replies_s, serve_port, 2).result()
                    continue
                self.window.show_tab(name)
                polled = client.submit(replies_s, self.port, 2)
                while not polled.done():
                    self.spin(0.1)
                times_s[name] += polled.result()
        p90_ms = {name: 1000 * statistics.quantiles(each, n=10)[-1] for name, each in times_s.items()}
        for tab in ("overview", "trends"):
            ratio = p90_ms[tab] / p90_ms["serve"]
            print(f"Modbus reply, p90, on the {tab}: {p90_ms[tab]:.2f} ms = {ratio:.2f} x serve's")

    def shift(self, hours: float) -> None:
        self.window.show_tab("trends").span.setCurrentText("Whole run")
        processes = {"window": os.getpid(), "engine": self.engine.link.process.pid}
        self.run_to(hours * 3600 / 4)
        early_mb = {name: resident_mb(pid) for name, pid in processes.items()}
        self.run_to(hours * 3600)
        for name, pid in processes.items():
            late_mb = resident_mb(pid)
            print(f"{name}, {hours:g} h: {late_mb:.0f} MB = {late_mb / early_mb[name]:.2f} x at a quarter")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--shift-hours", type=float, default=8)
    hours = parser.parse_known_args()[0].shift_hours
    with TemporaryDirectory() as folder:
        keep_to(folder)
        window, _, window_s = listening("hmi")
        window.terminate()
        window.communicate()
        serve, serve_port, serve_s = listening("serve")
        try:
            print(f"window up: {window_s:.2f} s = {window_s / serve_s:.2f} x serve's {serve_s:.2f} s")
            bench = Bench(folder)
            for port in (serve_port, bench.port):
                press_start(port)
            bench.run_to(70)
            for tab in ("overview", "trends"):
                for size in ((1920, 1080), (1366, 768)):
                    bench.frames(tab, *size)
            bench.modbus(serve_port)
        finally:
            serve.terminate()
            serve.communicate()
        if hours:
            bench.shift(hours)
        bench.engine.close()


if __name__ == "__main__":
    main()
