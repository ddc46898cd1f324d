"""Lark's LALR parser for the grammar. Its tables are slow to build, so they are cached like bytecode."""

import json
import zlib
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

from stardelta.core.diagnostics import InputError
from stardelta.core.files import write_text

_STARTS = ["project", "header", "sections", "statements", "expression", "type", "initial"]


def load_parser(builder: object) -> lark.Lark:
    """A parser that calls the method of ``builder`` named after each rule as it reduces."""
    data, memo = _tables()
    # The same entry that Lark's own stand-alone parsers use; its public cache would be a pickle.
    parser: lark.Lark = lark.Lark._load_from_dict(data, memo, transformer=builder)  # type: ignore[no-untyped-call]
    return parser


@cache
def _tables() -> Any:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    key = zlib.crc32(f"{lark.__version__}{_STARTS}{grammar}".encode())
    path = Path(cache_from_source(__file__)).with_name(f"grammar.{key:08x}.json")
    with suppress(OSError, ValueError):
        return json.loads(path.read_text(encoding="utf-8"), object_hook=_with_number_keys)
    parser = lark.Lark(grammar, parser="lalr", lexer="basic", start=_STARTS)
    tables = parser.memo_serialize([TerminalDef, Rule])
    with suppress(OSError, InputError):  # a read-only install only starts more slowly
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps(tables))
    return tables


def _with_number_keys(table: dict[str, Any]) -> dict[Any, Any]:
    return {int(key): value for key, value in table.items()} if next(iter(table), "").isdigit() else table
