"""Small IEC 61131-3 programs for tests: compiling them from text, and scanning them."""

from stardelta.ladder.compiler import check_project, compile_project
from stardelta.ladder.formats import ProgramSource, read_source

PERIOD_US = 10_000
OPENPLC = "{dialect openplc}\n"


def project(text, name="test.st"):
    return read_source(ProgramSource.of(name, text))


def main_program(variables, body, before=""):
    return f"{before}PROGRAM main\nVAR {variables} END_VAR\n{body}\nEND_PROGRAM\n"


def diagnostics(text, name="test.st"):
    return check_project(project(text, name))


class Bench:
    """A program on a test bench that scans every 10 ms."""

    def __init__(self, text, name="test.st", **options):
        self.program = compile_project(project(text, name), **options)
        self.scans = 0

    def __getitem__(self, name):
        return self.program[name]

    def scan(self, times=1, **inputs):
        for name, value in inputs.items():
            self.program[name] = value
        for _ in range(times):
            self.program.scan(self.scans * PERIOD_US)
            self.scans += 1
        return self

    def trace(self, output, **inputs):
        """Each input is a string with a digit for each scan, and so is the result."""
        steps = (dict(zip(inputs, digits, strict=True)) for digits in zip(*inputs.values(), strict=True))
        return "".join(str(int(self.scan(**step)[output])) for step in steps)


def text_bench(variables, body, before="", **options):
    return Bench(main_program(variables, body, before), **options)


def ladder_bench(variables, *rungs, before="", **options):
    body = "\n".join(f"RUNG\n{rung}" for rung in rungs)
    return Bench(main_program(variables, body, before), "test.lad", **options)
