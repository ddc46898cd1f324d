"""Laying parts out along the way of their material.

Keys such as ``into`` and ``out_of`` make a graph. Its parts are placed one by one, each with its inlet on the
outlet of a part that is already there. Where that room is taken, as by the first of two pumps, the part moves
aside and a pipe or a chute joins them. A line that grows too wide goes on in the next sketch.
"""

from collections import deque
from collections.abc import Iterator, Mapping

from stardelta.hmi.default_screen.drives import Drives
from stardelta.hmi.default_screen.figures import Figure, Point, figure_of, title_of
from stardelta.hmi.default_screen.sketch import AROUND, Box, Sketch, room_of
from stardelta.hmi.messages import PartOutline
from stardelta.rig.machine_file.toml_document import Table

_WIDEST = 860
_MOST_PARTS = 14
_PIPE = 60
_LANE = 12
_FAR_SIDE = 95
_RIDES_ON = {"MetalDetector": "over", "Station": "workpiece"}


def edges_of(parts: Mapping[str, PartOutline]) -> list[tuple[str, str]]:
    """From where to where material goes."""
    edges = []
    for name, part in parts.items():
        links, last = part.links, name
        if "valve" in links:  # in a pump's delivery pipe
            edges.append((name, last := links["valve"]))
        edges += [(last, links[key]) for key in ("into", "onto") if key in links]
        edges += [(links["out_of"], name)] if "out_of" in links else []
        if "hopper" in links:
            edges.append((name, links["hopper"]) if part.is_a("Refill") else (links["hopper"], name))
        if part.is_a("PieceHandler"):
            edges.append((links["workpiece"], name))
    return [(source, target) for source, target in dict.fromkeys(edges) if source != target]


def carrier_of(part: PartOutline) -> str | None:
    """The part on which this one is drawn."""
    return next((part.links.get(key) for kind, key in _RIDES_ON.items() if part.is_a(kind)), None)


def _flow_of(*parts: PartOutline) -> str:
    """The signal that moves the marks in a pipe between these parts."""
    signals = (
        f"{part.name}.{name}"
        for part in parts
        for name in ("flow_m3_h", "flow_kg_s")
        if name in part.readings
    )
    return next(signals, "")


class Flow:
    def __init__(self, parts: Mapping[str, PartOutline], names: list[str], drives: Drives) -> None:
        self._parts, self._drives = parts, drives
        self._edges = [edge for edge in edges_of(parts) if set(edge) <= set(names)]
        sources, targets = ({edge[end] for edge in self._edges} for end in (0, 1))
        self._left = dict.fromkeys(sorted(names, key=lambda name: (name not in sources, name in targets)))
        """Still to be placed: first those at which a line begins."""
        self._figures = {name: figure_of(parts[name]) for name in names}
        self._spill_drawn = False

    def sketches(self) -> Iterator[Sketch]:
        """A line that was cut short goes on before any other begins."""
        while self._left:
            onward = (
                target for source, target in self._edges if source not in self._left and target in self._left
            )
            yield self._sketch_from(next(onward, next(iter(self._left))))

    def _sketch_from(self, first: str) -> Sketch:
        sketch, placed = Sketch(), dict[str, Table]()
        waiting = deque([(first, "")])
        while waiting:
            name, neighbour = waiting.popleft()
            if name not in self._left or (placed and not self._has_room(sketch, len(placed), name)):
                continue
            del self._left[name]
            self._place(sketch, placed, name, neighbour)
            waiting.extendleft(reversed([(target, name) for source, target in self._edges if source == name]))
            waiting.extend((source, name) for source, target in self._edges if target == name)
        self._finish(sketch, placed)
        return sketch

    def _has_room(self, sketch: Sketch, count: int, name: str) -> bool:
        """The bin at the end of a line is not worth a sketch of its own, so it may go over."""
        is_last = not any(source == name for source, _ in self._edges)
        width = sketch.bounds.w + (0 if is_last else self._figures[name].size[0])
        return width < _WIDEST and count < _MOST_PARTS

    def _port(self, placed: Mapping[str, Table], name: str, port: str) -> Point:
        (x, y), (dx, dy) = placed[name]["at"], getattr(self._figures[name], port)
        return x + dx, y + dy

    def _inlet_shift(self, source: str, target: str) -> float:
        """Liquid enters at the far side of a tank that also takes solids, clear of their parts."""
        feeders = [self._figures[each] for each, into in self._edges if into == target]
        shared = self._figures[target].symbol == "tank" and not all(each.liquid for each in feeders)
        return _FAR_SIDE if shared and self._figures[source].liquid else 0

    def _gap(self, source: str, target: str) -> Point:
        """From the outlet of one to the inlet of the other."""
        first, second = self._figures[source], self._figures[target]
        if not (first.liquid or second.liquid):
            return 0, 0
        if second.symbol != "tank":
            return _PIPE, 0
        if shift := self._inlet_shift(source, target):
            return 22 - shift, 160
        after_pump = first.symbol == "pump" or any(
            p.links.get("valve") == source for p in self._parts.values()
        )
        return _PIPE + 25, -140 if after_pump else 0

    def _place(self, sketch: Sketch, placed: dict[str, Table], name: str, neighbour: str) -> None:
        figure, x, y, way = self._figures[name], 0.0, 0.0, 1
        if (neighbour, name) in self._edges:
            (x, y), (dx, dy) = self._port(placed, neighbour, "outlet"), self._gap(neighbour, name)
            x, y = x + dx - figure.inlet[0], y + dy - figure.inlet[1]
        elif neighbour:
            (x, y), (dx, dy) = self._port(placed, neighbour, "inlet"), self._gap(name, neighbour)
            x, y, way = x - dx - figure.outlet[0], y - dy - figure.outlet[1], -1
        clear = 0 if sketch.is_free(room_of(figure, (x, y))) else 34  # for a caption
        step = (0, way * _LANE) if figure.liquid else (way * _LANE, 0)
        while not sketch.is_free(box.grown(clear) for box in room_of(figure, (x, y))):
            x, y = x + step[0], y + step[1]
        placed[name] = sketch.add(figure, (x, y), name)
        for source, target in self._edges:
            if name in (source, target) and source in placed and target in placed:
                self._join(sketch, placed, source, target)
        if figure.liquid:
            self._open_ends(sketch, placed, name)
        if figure.symbol == "pump":  # its motor needs the room before the next pump takes it
            sketch.add_caption(placed[name], ("above",))
            self._drives.attach(sketch, name, self._port(placed, name, "shaft"))

    def _join(self, sketch: Sketch, placed: Mapping[str, Table], source: str, target: str) -> None:
        (x, y), (x2, y2) = self._port(placed, source, "outlet"), self._port(placed, target, "inlet")
        x2 += self._inlet_shift(source, target)
        liquid = self._figures[source].liquid or self._figures[target].liquid
        if not liquid and abs(x - x2) + abs(y - y2) < 1:
            return
        into_tank = self._figures[target].symbol == "tank"
        points = [(x, y), (x + 22, y), (x + 22, y2), (x2, y2)]
        if x2 < x + 22 and liquid:  # a return line goes over the top
            top = sketch.bounds.y - 16
            down_x = x2 if into_tank else x2 - 22
            points[2:3] = [(x + 22, top), (down_x, top), (down_x, y2)]
        if into_tank:
            points.append((x2, y2 + 26))
        if liquid:
            sketch.add_line("pipe", points, flow=_flow_of(self._parts[source], self._parts[target]))
        else:
            sketch.add_line("shape", [(x, y), (x2, y2)], dashed=True, width=2)

    def _open_ends(self, sketch: Sketch, placed: Mapping[str, Table], name: str) -> None:
        """The pipes by which liquid comes into the machine, or leaves it."""
        part = self._parts[name]
        (x, y), (x2, y2) = self._port(placed, name, "inlet"), self._port(placed, name, "outlet")
        is_fed, feeds = (any(edge[end] == name for edge in self._edges) for end in (1, 0))
        if not part.is_a("Tank"):
            for joined, points in ((is_fed, [(x - _PIPE, y), (x, y)]), (feeds, [(x2, y2), (x2 + _PIPE, y2)])):
                if not joined:
                    sketch.add_line("pipe", points, flow=_flow_of(part))
            return
        if part.numbers.get("inflow_m3_h") != 0:  # an expression is not among the numbers
            sketch.add_line("pipe", [(x + 40, y - 30), (x + 40, y + 26)], flow=f"{name}.inflow_m3_h")
        if part.numbers.get("demand_m3_h") != 0 and not feeds:
            sketch.add_line("pipe", [(x2, y2), (x2 + _PIPE, y2)], flow="")

    def _finish(self, sketch: Sketch, placed: dict[str, Table]) -> None:
        for name, part in self._parts.items():
            if (carrier := carrier_of(part)) in placed:
                self._figures[name] = figure_of(part)
                placed[name] = sketch.add(self._figures[name], self._riding(part, placed[carrier]), name)
        for name, symbol in placed.items():
            if "label" not in symbol:
                onward = [title_of(to) for source, to in self._edges if source == name and to not in placed]
                words = f"{title_of(name)}, to {onward[0]}" if onward else ""
                above_first = carrier_of(self._parts[name]) or symbol["symbol"] in ("valve", "stream")
                sides = ("below", "left", "right")
                sketch.add_caption(symbol, ("above", *sides) if above_first else (*sides, "above"), words)
        for name in placed:
            self._drives.attach(sketch, name, self._port(placed, name, "shaft"))
        self._add_spill(sketch, placed)
        self._drives.add_starters(sketch)

    def _riding(self, part: PartOutline, carrier: Table) -> Point:
        (x, y), (w, h), size = carrier["at"], carrier["size"], self._figures[part.name].size
        if "span_m" in carrier:
            along = (part.numbers["at_m"] - carrier["from_m"]) / carrier["span_m"]
            return x + along * w - size[0] / 2, y + (h - size[1]) / 2
        return x + 0.7 * w - size[0] / 2, y + 8 - size[1]

    def _add_spill(self, sketch: Sketch, placed: Mapping[str, Table]) -> None:
        """The plant books all spills together, so there is one heap, beside the last store."""
        stores = [name for name in placed if self._parts[name].is_a("Receiver")]
        if self._spill_drawn or not stores:
            return
        self._spill_drawn = True
        (x, y), (w, h) = placed[stores[-1]]["at"], placed[stores[-1]]["size"]
        liquid = self._figures[stores[-1]].liquid
        size = (84, 8) if liquid else (84, 34)
        keys = {"visible": "plant.spilled_kg", "full_kg": 300 if liquid else 30}
        beside = [(w + 2, 0.0), (-size[0] - 2, 0.0), *AROUND]
        if at := sketch.nearest_free((x, y + h - size[1]), [Box(0, 0, size[0], size[1] + 34)], beside):
            sketch.add_caption(sketch.add(Figure("heap", size, keys=keys), at), ("below",), "Spilt")
