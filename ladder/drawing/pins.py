"""The pins of each kind of block, and which of them a rung's power uses when nobody says."""

from dataclasses import dataclass

from stardelta.ladder import model as m

_STANDARD = {
    "TON TOF TP": ("IN PT", "Q ET"),
    "CTU": ("CU R PV", "Q CV"),
    "CTD": ("CD LD PV", "Q CV"),
    "CTUD": ("CU CD R LD PV", "QU QD CV"),
    "R_TRIG F_TRIG": ("CLK", "Q"),
    "SR": ("S1 R", "Q1"),
    "RS": ("S R1", "Q1"),
}


@dataclass(frozen=True, slots=True)
class Pinout:
    """Names in capitals. Power enters a function block at ``entry`` and leaves it at ``exit``."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ("OUT",)
    entry: str = "EN"
    exit: str = "ENO"
    is_function: bool = True


class Pinouts:
    """Looks up the standard blocks and a project's own."""

    def __init__(self, project: m.Project) -> None:
        self._own = {pou.name.upper(): _of_pou(pou) for pou in project.pous}

    def __getitem__(self, type_name: str) -> Pinout:
        name = type_name.upper()
        for names, (inputs, outputs) in _STANDARD.items():
            if name in names.split() and name not in self._own:
                i, o = tuple(inputs.split()), tuple(outputs.split())
                return Pinout(i, o, i[0], o[0], False)
        return self._own.get(name, Pinout())

    def output_name(self, block: m.Block, written: str) -> str:
        """The output that a file means. Editors call a function's result OUT, Out1, its name or nothing."""
        name, pinout = written.upper(), self[block.type_name]
        if block.instance:
            return name or next(iter(pinout.outputs), "ENO")
        return name if name in ("ENO", *pinout.outputs) or name in self._in_outs(block) else "OUT"

    def _in_outs(self, block: m.Block) -> tuple[str, ...]:
        return self._own[block.type_name.upper()].inputs if block.type_name.upper() in self._own else ()


def _of_pou(pou: m.Pou) -> Pinout:
    inputs = [each for each in pou.variables if each.section in (m.Section.INPUT, m.Section.IN_OUT)]
    outputs = [each for each in pou.variables if each.section is m.Section.OUTPUT]
    names_in, names_out = (tuple(each.name.upper() for each in side) for side in (inputs, outputs))
    if pou.kind is m.PouKind.FUNCTION:
        return Pinout(names_in, ("OUT", *names_out))
    entry = names_in[0] if _begins_with_bool(inputs) and inputs[0].section is m.Section.INPUT else "EN"
    return Pinout(names_in, names_out, entry, names_out[0] if _begins_with_bool(outputs) else "ENO", False)


def _begins_with_bool(variables: list[m.Variable]) -> bool:
    first = variables[0].type if variables else None
    return isinstance(first, m.NamedType) and first.name.upper() == "BOOL"
