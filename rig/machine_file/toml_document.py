"""A TOML file as users write it: keys in any letter case, and errors that point at a line."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stardelta.core.diagnostics import Diagnostic, InputError, Place, mistake, suggest
from stardelta.core.durations import parse_duration_us, parse_number
from stardelta.core.version import refuse_newer_format
from stardelta.rig.machine_file.toml_mistakes import explain

Table = dict[str, Any]
M = TypeVar("M", bound=BaseModel)

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_HEADER = re.compile(rf"\s*\[\[?\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*=")
_STRING_OR_TRUTH = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|(?<==)\s*(?:true|false)\b""", re.I)
_LONGEST_LINE_EXPLAINED = 500
_US_PER_UNIT = {"ms": 1e3, "s": 1e6}
_LIMITS = {
    "gt": "above",
    "ge": "of at least",
    "lt": "below",
    "le": "of at most",
    "multiple_of": "divisible by",
}


def key_as_spelt(key: str, table: Iterable[str]) -> str:
    """In the letter case in which the table has it, if it does."""
    return next((each for each in table if each.lower() == key.lower()), key)


def with_plain_truths(text: str) -> str:
    """TOML knows only ``true`` and ``false``, but PLC programmers write ``TRUE``."""
    return _STRING_OR_TRUTH.sub(lambda found: found[1] or found[0].lower(), text)


class Document:
    """``root`` holds the tables. ``--set`` may change them, and mistakes in those keys then point at it."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._lines = text.split("\n")
        self._places = dict(self._find_places())
        self.root = self._parse(text)

    def _parse(self, text: str) -> Table:
        try:
            return tomllib.loads(with_plain_truths(text))
        except (RecursionError, ValueError) as error:
            found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.S)
            cause, line, column = found.groups() if found else (str(error), len(self._lines), 0)
            cause, remedy = explain(self._lines[int(line) - 1][:_LONGEST_LINE_EXPLAINED], cause)
            place = Place(self.file, int(line), int(column))
            raise mistake(f"this is not valid TOML: {cause}", remedy, place) from None

    def _find_places(self) -> Iterator[tuple[str, Place]]:
        table = ""
        for number, line in enumerate(self._lines, start=1):
            if found := _HEADER.match(line) or _ASSIGNMENT.match(line):
                key = re.sub(r"""[\s"']""", "", found[1]).lower()
                if found.re is _HEADER:
                    table = key
                yield key if found.re is _HEADER else f"{table}.{key}".lstrip("."), Place(self.file, number)

    def place(self, key: str) -> Place:
        """Where a dotted key stands, or else the nearest table around it."""
        key = key.lower()
        while key and key not in self._places:
            key = key.rpartition(".")[0]
        return self._places.get(key, Place(self.file, 1))

    def locate(self, diagnostic: Diagnostic, key: str = "") -> Diagnostic:
        """Give a diagnostic that knows only its key, or nothing, a line."""
        if diagnostic.place.file:
            return diagnostic
        return replace(diagnostic, place=self.place(diagnostic.place.detail or key))

    @contextmanager
    def located_at(self, key: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(*(self.locate(diagnostic, key) for diagnostic in error.diagnostics)) from None

    def override(self, key: str, text: str, place: Place) -> None:
        """Set a dotted key. Only the first table must exist already."""
        *tables, last = key.split(".")
        table = self.root
        for depth, name in enumerate(tables):
            spelt = key_as_spelt(name, table)
            if (
                depth == 0
                and spelt not in table
                and spelt.lower() not in ("scan", "control", "machine", "campaign")
            ):
                valid = [".".join([known, *key.split(".")[1:]]) for known in table if known != "format"]
                raise mistake(f"there is no key '{key}'", suggest(key, valid), place)
            self._places.setdefault(".".join(tables[: depth + 1]).lower(), place)
            table = table.setdefault(spelt, {})
            if not isinstance(table, dict):
                raise mistake(f"'{name}' is a value, not a table", "shorten the key", place)
        table[key_as_spelt(last, table)] = _typed(text)
        self._places[key.lower()] = place

    def table(self, value: object, key: str, fold: bool = True) -> Table:
        """``value`` as a table whose keys are distinct in any case, and with ``fold`` in lower case."""
        if not isinstance(value, dict):
            raise mistake(f"{key} must be a table", f"write [{key}] above its keys", self.place(key))
        seen: set[str] = set()
        for name in value:
            if name.lower() in seen:
                place = self.place(f"{key}.{name}".lstrip("."))
                raise mistake(f"'{name}' is given twice, in different letter case", "remove one", place)
            seen.add(name.lower())
        return {name.lower() if fold else name: item for name, item in value.items()}

    def check_format(self, version: object, newest: int) -> None:
        place = self.place("format")
        if type(version) is not int or version < 1:
            raise mistake(f"'{version}' is not a format version", f"write format = {newest}", place)
        refuse_newer_format("file", version, newest, place)

    def validate(self, model: type[M], value: object, key: str) -> M:
        try:
            return model.model_validate(self._tidy(model, value, key))
        except ValidationError as failure:
            errors = failure.errors()
            # A misspelt key is also a missing one, and saying both would hide the cause.
            errors = [error for error in errors if error["type"] == "extra_forbidden"] or errors
            raise InputError(*dict.fromkeys(self._explain(model, error, key) for error in errors)) from None

    def _tidy(self, model: type[BaseModel], value: object, key: str) -> Table:
        table = self.table(value, key)
        for name in table.keys() & model.model_fields.keys():
            kinds = _alternatives(model.model_fields[name].annotation)
            with self.located_at(f"{key}.{name}"):
                table[name] = self._tidy_value(kinds, table[name], f"{key}.{name}")
        return table

    def _tidy_value(self, kinds: list[Any], value: object, key: str) -> object:
        if inner := _model_among(kinds):
            return self._tidy(inner, value, key)
        for choice in (choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)):
            if str(choice).lower() == str(value).lower():
                return choice
        if str in kinds or bool in kinds or not {int, float} & set(kinds):
            return value
        if isinstance(value, bool):
            raise mistake(f"{key} must be a number, not {str(value).lower()}", "give a number")
        if not isinstance(value, str):
            return value
        unit = key.rpartition("_")[2]
        if unit in _US_PER_UNIT and value.strip()[-1:].lower() in ("s", "n", "h") and value[:1].isdigit():
            return parse_duration_us(value) / _US_PER_UNIT[unit]
        return parse_number(value)

    def _explain(self, model: type[BaseModel], error: ErrorDetails, key: str) -> Diagnostic:
        path = [str(step) for step in error["loc"]]
        while len(path) > 1 and (
            inner := _model_among(_alternatives(model.model_fields[path[0]].annotation))
        ):
            model, key = inner, f"{key}.{path.pop(0)}"
        full = ".".join([key, *path[:1]])
        place, given = self.place(full), repr(error["input"])[:60].removesuffix(".0")
        if error["type"] == "extra_forbidden":
            valid = [f"{key}.{name}" for name in model.model_fields]
            return Diagnostic(place, f"there is no key '{full}'", suggest(full, valid))
        if error["type"] == "missing":
            return Diagnostic(place, f"{full} is missing", f"add it to [{key}]")
        for name, limit in error.get("ctx", {}).items():
            if name == "ge" and 0 < limit < 1e-6:  # a bound that only keeps the arithmetic finite
                name, limit = "gt", 0
            if name in _LIMITS:
                return Diagnostic(
                    place, f"{full} cannot be {given}", f"give a value {_LIMITS[name]} {limit:g}"
                )
        return Diagnostic(place, f"{full} cannot be {given}", error["msg"].replace("Input", "it", 1))


def _typed(text: str) -> object:
    """An override's value as TOML reads it, or else as the text that it is."""
    literal = text.lower() if text.lower() in ("true", "false") else text
    try:
        return tomllib.loads(f"value = {literal}")["value"]
    except (RecursionError, ValueError):
        return text.strip("\"'")


def _alternatives(annotation: object) -> list[Any]:
    """The plain types inside unions and ``Annotated``."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (None, Literal, tuple, dict, list):
        return [annotation]
    members = inner[:1] if hasattr(annotation, "__metadata__") else inner
    return [kind for member in members for kind in _alternatives(member)]


def _model_among(kinds: list[Any]) -> type[BaseModel] | None:
    models = (kind for kind in kinds if get_origin(kind) is None and isinstance(kind, type))
    return next((kind for kind in models if issubclass(kind, BaseModel)), None)
