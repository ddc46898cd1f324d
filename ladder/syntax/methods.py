"""Taking the methods and properties out of a text before it is parsed.

The standard puts them above a block's statements, and editors below them or after the block's end. A method
belongs to the last block or program that began before it, and is otherwise written like a function.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from stardelta.core.codes import Code
from stardelta.core.diagnostics import mistake
from stardelta.ladder import model as m
from stardelta.ladder.syntax.parser import MODIFIERS, parse
from stardelta.ladder.syntax.tokens import END, Source, Token, begins, blanked, unsupported

RUN_BY_THE_RUNTIME = ("call_after_init", "call_after_global_init_slot")
"""The attributes with which CODESYS calls a method before the first scan."""

_OWNERS = ("FUNCTION_BLOCK", "PROGRAM")
_ENDS = (END, *_OWNERS, "FUNCTION", "CONFIGURATION", "END_FUNCTION_BLOCK", "END_PROGRAM")
_MEMBERS = ("METHOD", "PROPERTY", "PROPERTY_GET", "PROPERTY_SET")
_CALLED_BY_THE_RUNTIME = ("FB_INIT", "FB_REINIT")


def without_methods(source: Source, has_objects: bool) -> tuple[list[Token], dict[str, list[m.Pou]]]:
    """The other tokens, and the methods by their owner's name in capitals. They are blanked in the text."""
    tokens, rest, spans = source.tokens, [], []
    methods: dict[str, list[m.Pou]] = defaultdict(list)
    index, owner = 0, ""
    while index < len(tokens):
        token = tokens[index]
        if owner and begins(tokens, index, *(_MEMBERS if has_objects else ["METHOD"])):
            end, closer = index + 1, "END_METHOD" if token.word == "METHOD" else "END_PROPERTY"
            while not (
                tokens[end].word == closer or tokens[end].kind in _ENDS or begins(tokens, end, *_MEMBERS)
            ):
                end += 1
            if token.word == "METHOD":
                methods[owner].append(method := _as_function(source, tokens[index:end], tokens[end]))
                if method.name.upper() in _CALLED_BY_THE_RUNTIME and not has_objects:
                    raise unsupported(f"the method {method.name}", method.place)
            else:
                methods[owner] += _accessors(source, tokens[index:end], tokens[end])
            index = end + (tokens[end].word == closer)
            spans.append((token.start, tokens[index - 1].end))
            continue
        if token.kind in _OWNERS:
            following = (tokens[each].text.upper() for each in range(index + 1, len(tokens)))
            owner = next(word for word in following if word not in MODIFIERS)
        elif token.kind == "FUNCTION" or begins(tokens, index, "INTERFACE"):
            owner = ""
        rest.append(token)
        index += 1
    source.text = blanked(source.text, spans)
    return rest, methods


def _as_function(source: Source, tokens: list[Token], closer: Token) -> m.Pou:
    whole = [replace(tokens[0], kind="FUNCTION"), *tokens[1:], replace(closer, kind="END_FUNCTION")]
    function: m.Pou = parse(source, "project", [*whole, source.tokens[-1]]).pous[0]
    return function


def _accessors(source: Source, tokens: list[Token], closer: Token) -> Iterator[m.Pou]:
    """A property holds GET ... END_GET and SET ... END_SET, or is itself a PROPERTY_GET or PROPERTY_SET."""
    if side := tokens[0].word.partition("_")[2]:
        yield accessor(_as_function(source, tokens, closer), side.title())
        return
    heading, start = list[Token](), 0
    for end, token in ((n, each) for n, each in enumerate(tokens) if each.word in ("END_GET", "END_SET")):
        side = token.word.removeprefix("END_")
        start = next((n for n in range(start or 3, end) if tokens[n].word == side), 0)
        if not start:
            raise mistake(f"{token.word} closes nothing", f"begin with {side}", token.place, Code.SYNTAX)
        heading = heading or [each for each in tokens[:start] if each.kind != ";"]
        yield accessor(_as_function(source, [*heading, *tokens[start + 1 : end]], token), side.title())
        start = end + 1
    if not heading or any(each.kind != ";" for each in tokens[start:]):
        cause = "this property has no GET or SET, or has code outside them"
        remedy = "put its code between GET and END_GET, or between SET and END_SET"
        raise mistake(cause, remedy, tokens[0].place, Code.SYNTAX)


def accessor(own: m.Pou, side: str) -> m.Pou:
    """A property is the methods Name.Get and Name.Set, in both of which its name is a variable."""
    if own.return_type is None:
        raise mistake(f"the property {own.name} has no type", "give it one", own.place, Code.SYNTAX)
    if side == "Get":
        return replace(own, name=f"{own.name}.Get", result=own.name)
    value = m.Variable(own.name, own.return_type, m.Section.INPUT, place=own.place)
    return replace(own, name=f"{own.name}.Set", variables=(value, *own.variables), return_type=None)
