"""The power circuit in standard symbols, drawn from a machine's starters.

A wire is thin and grey when it is dead, thin and blue under voltage, and thick while it carries current.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent

from stardelta.hmi import theme
from stardelta.hmi.canvas import Canvas, Picture, Points
from stardelta.hmi.engine_client import EngineClient
from stardelta.hmi.messages import Drive
from stardelta.hmi.symbols.electronic import converter, state_of, thyristors
from stardelta.hmi.symbols.starter import ROLES, connection, lightning, roles, welded, winding
from stardelta.hmi.widgets.faceplate import Faceplate
from stardelta.hmi.widgets.variable_menu import offer_variable_menu

Pen = tuple[str, float]
Pens = Sequence[Pen]
DEAD, LIVE, CARRYING, SHORTED = (theme.STOPPED, 1.2), (theme.VALUE, 1.4), (theme.VALUE, 3.6), (theme.RED, 4.5)

_PHASES = range(3)
_PITCH = 28  # between poles
_STEP = 11  # between wires that run across
_COLUMN = 178  # between contactors
_LEFT = 112
_PAGE_WIDTH = 960
_BUS_Y, _MAIN_Y, _JOIN_Y, _LINE_RELAY_Y, _TAP_Y, _RELAY_Y = 100, 140, 196, 232, 272, 308
_WINDING_Y, _ENDS_Y, _HEIGHT = 380, 484, 524


@dataclass
class _Flow:
    """The pen of each pole in each stretch of one drive's circuit."""

    feed: dict[str, Pens]
    """Of each contactor, on the side that the current comes from."""
    through: dict[str, Pens]
    """And on the other side."""
    line: Pens
    windings: Pens
    short: tuple[str, ...]


def _pole(
    canvas: Canvas, x: float, y: float, closed: bool, above: Pen, below: Pen, breaker: bool = False
) -> None:
    """A make contact, 44 long, with a contactor's half circle or a breaker's cross on its fixed side."""
    canvas.line([(x, y), (x, y + 12)], *above)
    canvas.line([(x, y + 44), (x, y + 33), (x, y + 12) if closed else (x - 11, y + 14)], *below)
    if breaker:
        for way in (4, -4):
            canvas.line([(x - 4, y + 12 - way), (x + 4, y + 12 + way)], theme.TEXT)
    else:
        canvas.arc(x, y + 8, 4.5, 90, 180, theme.TEXT)


def _wire(canvas: Canvas, points: Points, pen: Pen, joint: tuple[float, float] | None = None) -> None:
    canvas.line(points, *pen)
    if joint:
        canvas.circle(*joint, 3.8, pen[0], None)


class Schematic(Picture):
    def __init__(self, engine: EngineClient, chosen: Callable[[Drive], object]) -> None:
        super().__init__()
        self._engine, self._scene, self._machine = engine, engine.scene, engine.machine
        self._chosen = chosen
        self.targets: dict[tuple[str, str], QRectF] = {}
        """Where each part, or each contactor of a starter, was last drawn."""
        self.show_drive(next(iter(self._machine.drives), None))
        offer_variable_menu(self, engine, self._tag_at)

    def show_drive(self, wanted: Drive | None) -> None:
        """Turn to the page that has this drive. A page holds as many as can be read on a laptop."""
        self.drives: list[Drive] = []
        self._lefts: list[int] = []
        x = _LEFT
        for drive in self._machine.drives:
            signals = self._machine.parts[drive.starter].readings
            width = (
                _COLUMN * (3 if "star_closed" in signals else 2 if "reverse_closed" in signals else 1) + 20
            )
            if x + width - _LEFT > _PAGE_WIDTH:
                if wanted in self.drives:
                    break
                self.drives, self._lefts, x = [], [], _LEFT
            self.drives.append(drive)
            self._lefts.append(x)
            x += width
        self.extent, self.targets = (max(x - _LEFT + 20, 420), _HEIGHT), {}
        self.update()

    @property
    def mains_v(self) -> float:
        """Ahead of the breaker."""
        scene, supply = self._scene, self._machine.supply
        if scene.signals.get(f"{supply}.breaker_closed", True):
            return float(scene[f"{supply}.voltage_v"])
        share = 1 - float(scene[f"{supply}.sag_pct"]) / 100
        return self._machine.supply_v * share if scene[f"{supply}.powered"] else 0

    def _supply_pens(self, volts: float = 0) -> Pens:
        """Behind the breaker, or where there are these ``volts``."""
        scene, supply = self._scene, self._machine.supply
        volts = volts or scene[f"{supply}.voltage_v"]
        return [LIVE if volts and not (i == 0 and scene[f"{supply}.phase_lost"]) else DEAD for i in _PHASES]

    def _short(self, drive: Drive) -> tuple[str, ...]:
        """The breaker is too quick to see, so the path stays marked until it is closed again."""
        if not self._scene[f"{drive.starter}.shorted"]:
            return ()
        star = self._scene.tag_on(f"{drive.starter}.star")
        causes = [damage.text for damage in self._engine.frame.damage if damage.kind == "short_circuit"]
        return ("star", "delta") if causes and f"{star} (star)" in causes[-1] else ("forward", "reverse")

    def _flow(self, drive: Drive) -> _Flow:
        supply = self._supply_pens()
        short = self._short(drive)
        joined = connection(self._scene, drive.starter)
        closed = {role: self._scene[f"{drive.starter}.{role}_closed"] for role in ROLES}
        drawing = [
            CARRYING if pen is LIVE and joined in ("star", "delta", "direct") else pen for pen in supply
        ]
        way = -1 if closed["reverse"] else 1
        line = drawing[::way] if closed["forward"] or closed["reverse"] else [DEAD] * 3
        idle = [LIVE if pen is CARRYING else pen for pen in line]
        windings = [CARRYING] * 3 if joined == "delta" and CARRYING in line else line
        ends = [LIVE if pen is CARRYING else pen for pen in windings]
        feed = {role: drawing if closed[role] else supply for role in ("forward", "reverse")}
        feed |= {"delta": line if closed["delta"] else idle, "star": line if closed["star"] else [DEAD] * 3}
        through: dict[str, Pens] = {
            "forward": line if closed["forward"] else idle,
            "reverse": (line if closed["reverse"] else idle)[::-1],
        }
        through |= {role: windings if closed[role] else ends for role in ("star", "delta")}
        for role in {*short, "forward"} if short else ():
            feed[role] = through[role] = [SHORTED] * 3
        return _Flow(feed, through, [SHORTED] * 3 if "star" in short else line, windings, short)

    def draw(self, canvas: Canvas) -> None:
        flows = [
            self._flow(drive) if drive.kind == "starter" else self._electronic_flow(drive)
            for drive in self.drives
        ]
        taps = [
            (left + _COLUMN * (role == "reverse"), flow.feed[role])
            for drive, left, flow in zip(self.drives, self._lefts, flows, strict=True)
            for role in (roles(self._scene, drive.starter)[:2] if drive.kind == "starter" else ["forward"])
            if role in ("forward", "reverse")
        ]
        self._draw_supply(canvas, taps)
        for drive, left, flow in zip(self.drives, self._lefts, flows, strict=True):
            draw_switchgear = self._draw_mains if drive.kind == "starter" else self._draw_electronics
            draw_switchgear(canvas, drive, left, flow)
            self._draw_motor(canvas, drive, left, flow)
            if "star" in roles(self._scene, drive.starter):
                self._draw_star_delta(canvas, drive, left, flow)
        if self._engine.stale:
            canvas.hatch(0, 0, *self.extent)

    def _draw_supply(self, canvas: Canvas, taps: list[tuple[int, Pens]]) -> None:
        scene, name = self._scene, self._machine.supply
        closed = scene.signals.get(f"{name}.breaker_closed", True)
        for i in _PHASES:
            x, y = _LEFT + _PITCH * i, _BUS_Y + _STEP * i
            onward = [
                max((pens[i] for _, pens in taps[n:]), key=lambda pen: pen[1]) for n in range(len(taps))
            ]
            pen = onward[0] if onward else self._supply_pens()[i]
            above = pen if closed else self._supply_pens(self.mains_v)[i]
            canvas.text(x, 14, f"L{i + 1}", 12, bold=True)
            canvas.line([(x, 26), (x, 40)], *above)
            _pole(canvas, x, 40, closed, above, pen, breaker=True)
            canvas.line([(x, 84), (x, y)], *pen)
            for n, (left, pens) in enumerate(taps):
                tap = left + _PITCH * i
                _wire(canvas, [(x, y), (tap, y)], onward[n])
                _wire(canvas, [(tap, y), (tap, _MAIN_Y)], pens[i], (tap, y) if n + 1 < len(taps) else None)
                x = tap
        self._caption(canvas, _LEFT, 62, "-Q1", "breaker", "CLOSED" if closed else "TRIPPED")
        volts = f"{self.mains_v:.0f} V" if scene.knows(f"{name}.voltage_v") else theme.NO_VALUE
        state = "L1 is lost" if scene[f"{name}.phase_lost"] else volts
        canvas.text(_LEFT + 2 * _PITCH + 24, 14, f"3~  {state}", 13, "left", theme.VALUE, bold=True)
        self.targets[name, ""] = QRectF(_LEFT - 90, 4, 170, 82)

    def _caption(
        self, canvas: Canvas, left: float, y: float, name: str, words: str, state: str, room: float = 0
    ) -> None:
        canvas.text(left - 24, y - 14, name, 13, "right", bold=True, within=86)
        canvas.text(left - 24, y + 1, words, 11, "right", theme.OUTLINE, within=room)
        canvas.text(left - 24, y + 15, state, 11, "right", theme.VALUE, bold=True)

    def state_of(self, drive: Drive, role: str) -> str:
        scene, signal = self._scene, f"{drive.starter}.{role}"
        if scene.tag_on(signal) in welded(scene, drive.starter):
            return "WELDED"
        return "CLOSED" if scene[f"{signal}_closed"] else "OPEN"

    def _contactor(self, canvas: Canvas, drive: Drive, role: str, x: float, y: float, flow: _Flow) -> None:
        words = role if len(roles(self._scene, drive.starter)) > 1 else "line"
        pens = flow.feed[role], flow.through[role]
        self._draw_poles(canvas, (drive.starter, role), (x, y), pens, words, self.state_of(drive, role))

    def _draw_poles(
        self,
        canvas: Canvas,
        coil: tuple[str, str],
        at: tuple[float, float],
        pens: tuple[Pens, Pens],
        words: str,
        state: str,
    ) -> None:
        engine, (x, y), closed = self._engine, at, state != "OPEN"
        tag, moved = self._scene.tag_on(".".join(coil)), 0 if closed else 5
        canvas.box(x - 18, y + 1, 2 * _PITCH + 32, 42, theme.RUNNING if closed else None, theme.RULE, 1, 4)
        canvas.line([(x - moved, y + 23), (x + 2 * _PITCH - moved, y + 23)], width=1, dash="dashed")
        for i in _PHASES:
            _pole(canvas, x + _PITCH * i, y, closed, pens[0][i], pens[1][i])
        self._caption(canvas, x, y + 22, f"-{tag or coil[1]}", words, state)
        badges = ["F"] if tag in engine.frame.forced else []
        if any(fault.target == tag for fault in engine.faults):
            badges.append("FAULT")
        for index, word in enumerate(badges):
            canvas.badge(x - 84 + 18 * index, y + 54, word)
        self.targets[coil] = QRectF(x - 80, y, 2 * _PITCH + 94, 44)

    def _is_closed(self, contactor: str) -> bool:
        """Where there is no contactor, there is a wire."""
        return not contactor or bool(self._scene[f"{contactor}.closed"])

    def _electronic_flow(self, drive: Drive) -> _Flow:
        """``line`` is what comes out of the drive or the soft starter."""
        supply, dead = self._supply_pens(), [DEAD] * 3
        is_on = connection(self._scene, drive.starter) != "off"
        joined = self._is_closed(drive.motor_contactor)
        fed = self._is_closed(drive.line_contactor)
        feed = [CARRYING if pen is LIVE and is_on and fed and joined else pen for pen in supply]
        output = [CARRYING if joined else LIVE] * 3 if is_on else dead
        return _Flow(
            {"forward": feed}, {"forward": feed if fed else dead}, output, output if joined else dead, ()
        )

    def _draw_electronics(self, canvas: Canvas, drive: Drive, left: float, flow: _Flow) -> None:
        scene, top, bottom = self._scene, _MAIN_Y + 58, _MAIN_Y + 114
        for contactor, words, y, pens in (
            (drive.line_contactor, "line", _MAIN_Y, (flow.feed["forward"], flow.through["forward"])),
            (drive.motor_contactor, "motor", bottom + 5, (flow.line, flow.windings)),
        ):
            for i in _PHASES:
                x = left + _PITCH * i
                canvas.line([(x, y - 5), (x, y)], *pens[0][i])
                canvas.line([(x, y + 44 if contactor else y), (x, y + 58)], *pens[1][i])
            if contactor:
                stuck = scene.tag_on(f"{contactor}.coil") in scene.welded
                state = "OPEN" if not self._is_closed(contactor) else "WELDED" if stuck else "CLOSED"
                self._draw_poles(canvas, (contactor, "coil"), (left, y), pens, words, state)
        is_on, middle = flow.line[0] is not DEAD, (left + _PITCH, (top + bottom) / 2)
        canvas.box(left - 18, top, 2 * _PITCH + 36, bottom - top, theme.PANEL, theme.TEXT)
        if drive.kind == "vfd":
            converter(canvas, *middle, 44, "~~", is_on)
        else:
            thyristors(canvas, *middle, 44, is_on and not scene[f"{drive.starter}.bypassed"])
        name = f"-T{self._machine.drives.index(drive) + 1}"
        words = "drive" if drive.kind == "vfd" else "soft starter"
        self._caption(canvas, left, middle[1], name, words, state_of(scene, drive.starter))
        self.targets[drive.starter, ""] = QRectF(left - 90, top, 2 * _PITCH + 108, bottom - top)

    def _draw_mains(self, canvas: Canvas, drive: Drive, left: float, flow: _Flow) -> None:
        reversing = "reverse" in roles(self._scene, drive.starter)
        for i in _PHASES:
            x, y = left + _PITCH * i, _JOIN_Y + _STEP * i
            canvas.line([(x, _MAIN_Y + 44), (x, y)], *flow.through["forward"][i])
            canvas.line([(x, y), (x, _TAP_Y + _STEP * i)], *flow.line[i])
            if reversing:  # it swaps L1 and L3
                other = left + _COLUMN + _PITCH * (2 - i)
                _wire(
                    canvas,
                    [(other, _MAIN_Y + 44), (other, y), (x, y)],
                    flow.through["reverse"][2 - i],
                    (x, y),
                )
        self._contactor(canvas, drive, "forward", left, _MAIN_Y, flow)
        if reversing:
            self._contactor(canvas, drive, "reverse", left + _COLUMN, _MAIN_Y, flow)
        if "reverse" in flow.short:
            lightning(canvas, left + _COLUMN + 2 * _PITCH + 40, _JOIN_Y, 30)
            canvas.text(left + _COLUMN + 2 * _PITCH + 40, _JOIN_Y + 42, "shorted here", 11, bold=True)

    def _draw_motor(self, canvas: Canvas, drive: Drive, left: float, flow: _Flow) -> None:
        scene, middle = self._scene, left + _PITCH
        has_ends = "star" in roles(scene, drive.starter)
        turning = abs(scene[f"{drive.motor}.speed_rpm"]) > 0.5
        canvas.circle(middle, _WINDING_Y + 36, 58, theme.RUNNING if turning else theme.CASING, theme.TEXT)
        for i in _PHASES:
            x, pen = left + _PITCH * i, flow.windings[i]
            top = _TAP_Y + _STEP * i if drive.kind == "starter" else _RELAY_Y
            canvas.line([(x, top), (x, _WINDING_Y + (0 if has_ends else -14))], *pen)
            if has_ends:
                winding(canvas, (x, _WINDING_Y), (x, _WINDING_Y + 72), pen[0])
                for end, y in (("1", _WINDING_Y), ("2", _WINDING_Y + 72)):
                    canvas.text(x - 3, y + (7 if end == "1" else -6), "UVW"[i] + end, 8, "right")
        if not has_ends:
            canvas.text(middle, _WINDING_Y + 24, "M", 28, bold=True)
            canvas.text(middle, _WINDING_Y + 54, "3~", 18)
        number = self._machine.drives.index(drive) + 1
        current = scene.text(scene.tag_on(f"{drive.motor}.current_a") or f"{drive.motor}.current_a", 1, "A")
        speed = scene.text(f"{drive.motor}.speed_rpm", 0, "rpm")
        self._caption(canvas, left - 14, _WINDING_Y + 30, f"-M{number}", drive.motor, speed, room=70)
        canvas.text(left - 38, _WINDING_Y + 59, current, 11, "right", theme.VALUE, bold=True)
        self.targets[drive.motor, ""] = QRectF(middle - 58, _WINDING_Y - 22, 116, 116)
        if drive.relay:
            y = _RELAY_Y if drive.relay_in_winding or not has_ends else _LINE_RELAY_Y
            self._draw_relay(
                canvas, drive, left, y, f"-F{number}", flow.windings if y == _RELAY_Y else flow.line
            )

    def _draw_relay(self, canvas: Canvas, drive: Drive, left: float, y: float, name: str, pens: Pens) -> None:
        canvas.box(left - 16, y, 2 * _PITCH + 32, 28, theme.PANEL, theme.TEXT)
        for i in _PHASES:
            x = left + _PITCH * i
            canvas.line(
                [(x, y), (x, y + 8), (x + 9, y + 8), (x + 9, y + 20), (x, y + 20), (x, y + 28)], *pens[i]
            )
        tripped = self._scene.signals.get(f"{drive.relay}.closed") is False
        state = "TRIPPED" if tripped else f"heat {self._scene.text(f'{drive.relay}.heat_pct', 0, '%')}"
        self._caption(canvas, left, y + 14, name, "overload relay", state)
        self.targets[drive.relay, ""] = QRectF(left - 90, y, 2 * _PITCH + 106, 28)

    def _draw_star_delta(self, canvas: Canvas, drive: Drive, left: float, flow: _Flow) -> None:
        delta, star, y = left + _COLUMN, left + 2 * _COLUMN, _WINDING_Y + 10
        for i in _PHASES:
            x, tap_y, end_y = left + _PITCH * i, _TAP_Y + _STEP * i, _ENDS_Y + _STEP * i
            top = delta + _PITCH * i
            _wire(canvas, [(x, tap_y), (top, tap_y), (top, y)], flow.feed["delta"][i], (x, tap_y))
            # Each winding's far end goes to the next phase, which closes the triangle.
            pole = (i + 1) % 3
            joint, bridge = delta + _PITCH * pole, star + _PITCH * i
            _wire(canvas, [(x, _WINDING_Y + 72), (x, end_y), (joint, end_y)], flow.windings[i])
            _wire(canvas, [(joint, end_y), (bridge, end_y), (bridge, y + 44)], flow.through["star"][i])
            _wire(canvas, [(joint, y + 44), (joint, end_y)], flow.through["delta"][pole], (joint, end_y))
            _wire(canvas, [(bridge, y), (bridge, y - 18), (star + _PITCH, y - 18)], flow.feed["star"][i])
        canvas.circle(star + _PITCH, y - 18, 3.8, flow.feed["star"][1][0], None)
        canvas.text(star + _PITCH, y - 33, "star point", 11, colour=theme.OUTLINE)
        self._contactor(canvas, drive, "delta", delta, y, flow)
        self._contactor(canvas, drive, "star", star, y, flow)
        if "star" in flow.short:
            lightning(canvas, star + _PITCH, y - 78, 32)
            canvas.text(star + _PITCH, y - 122, "shorted here", 11, bold=True)

    def centre_of(self, part: str, role: str = "") -> QPointF:
        return self.to_widget().map(self.targets[part, role].center())

    def _tag_at(self, point: QPoint) -> str:
        """The output of the contactor that is drawn there."""
        spot = self.to_drawing(QPointF(point))
        signals = (f"{part}.{role}" for (part, role), area in self.targets.items() if area.contains(spot))
        return next(filter(None, map(self._scene.tag_on, signals)), "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        spot = self.to_drawing(event.position())
        passed = [d for d, left in zip(self.drives, self._lefts, strict=True) if spot.x() > left - _LEFT]
        if passed:
            self._chosen(passed[-1])
        for part, role in (key for key, area in self.targets.items() if area.contains(spot)):
            tag = self._scene.tag_on(f"{part}.{role}")
            if self._machine.by_hand and tag:
                self._engine.do(f"set {tag} = {int(not self._scene[tag])}")
            else:
                Faceplate(self, self._engine, part).show()
            return
