"""Writes parts.md from the parts themselves, so that the page cannot drift from them."""

import inspect
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

from stardelta.plant_models.catalogue import BUILT_IN, built_in_part
from stardelta.plant_models.model import Model
from stardelta.rig.spec import bundled_machines, open_spec

PAGE = Path(__file__).with_name("parts.md")
SIGNALS = tomllib.loads(PAGE.with_name("signals.toml").read_text("utf-8"))
SHARED_KEYS = ("needs", "stops")
INTRODUCTION = """\
# Parts

Each part is a table that a [machine file](machine-files.md) may have.
[Your own machine](own-machine.md) helps you to choose parts and to join them.

- **Keys** describe the part. You must give each key whose default is empty.
- **Readings** are signals that come from the part. Wire inputs and probes to them.
- **Commands** are signals that go to the part. Wire outputs to them.
- **Faults** are what a [script](scripts.md#faults) can `inject`. Each is shown with its default arguments.

Many parts share two optional keys:

- [`needs`](own-machine.md#expressions) is an expression. The part does nothing while it is false.
- [`stops`](own-machine.md#stop-circuits) lists the emergency stops, guards and overload relays that switch
  the part off. By default, all of them do.

<!-- Written by docs/write_parts.py. Change the parts or docs/signals.toml, then run it again. -->
"""


def table(headings, rows):
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines, ""] if lines else []


def default(field):
    if field.is_required():
        return ""
    return "none" if field.default in (None, (), "") else f"`{str(field.default).lower()}`"


def meaning(field):
    if get_origin(field.annotation) is not Literal:
        return field.description
    return f"{field.description}. One of {', '.join(f'`{each}`' for each in get_args(field.annotation))}"


def keys(model, prefix=""):
    """A row for each key, and for each key of a table inside it."""
    for key, field in model.model_fields.items():
        if key in SHARED_KEYS:
            continue
        yield f"`{prefix}{key}`", default(field), meaning(field)
        for inner in (field.annotation, *get_args(field.annotation)):
            if hasattr(inner, "model_fields"):
                yield from keys(inner, f"{prefix}{key}.")


def section(kind, part, examples):
    """Some parts choose their signals by their keys, so the readings come from the bundled machines."""
    lines = [f"## `{kind}`", "", *describe(part), ""]
    lines += table(("Key", "Default", "Meaning"), keys(part.parameters_type))
    if shared := [f"`{key}`" for key in SHARED_KEYS if key in part.parameters_type.model_fields]:
        lines += [f"Also {' and '.join(shared)}.", ""]
    if part is Model:  # its signals and faults are the user's
        return lines
    meanings = part.signal_descriptions or SIGNALS.get(kind, {})
    readings = dict.fromkeys(name for each in examples for name in each.readings)
    in_use = [name for each in examples for name in each.commands]
    commands = [name for name in dict.fromkeys([*meanings, *in_use]) if name not in readings]
    for heading, names in (("Reading", readings), ("Command", commands)):
        lines += table((heading, "Meaning"), ((f"`{name}`", meanings[name]) for name in names))
    faults = dict.fromkeys(fault for each in examples for fault in each.faults)
    lines += table(("Fault", "Meaning"), ((f"`{usage(fault)}`", fault.description) for fault in faults))
    if part.damage_kinds:
        lines += [f"Kinds of damage: {', '.join(f'`{name}`' for name in part.damage_kinds)}.", ""]
    return lines


def usage(fault):
    arguments = (f"{a.name}={'N' if a.default is None else f'{a.default:g}'}" for a in fault.arguments)
    return " ".join([fault.name, *(["OUTPUT"] if fault.per_output else []), *arguments])


def describe(part):
    """Its docstring, where indented equations become a block of code as they stand."""
    return (
        inspect.getdoc(part)
        .replace("``", "`")
        .replace(":mod:`kernel`", "[The models](models.md)")
        .split("\n")
    )


def page_text():
    plants = [open_spec(name, "none").machine.build_plant() for name in bundled_machines()]
    built = [part for plant in plants for part in plant.parts.values()]
    parts = {"plant": type(plants[0].totals), **{kind: built_in_part(kind) for kind in BUILT_IN}}
    lines = [INTRODUCTION, ", ".join(f"[`{kind}`](#{kind})" for kind in sorted(parts)), ""]
    for kind, part in parts.items():
        lines += section(kind, part, [each for each in built if type(each) is part] or [part])
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
