"""The Modbus, serial and OPC UA options, declared once for every command that meets the outside world."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer

from stardelta.core.diagnostics import located_at, mistake, one_of
from stardelta.core.durations import US_PER_S, parse_duration_us
from stardelta.modbus.options import LinkOptions

Speed = Annotated[
    str,
    typer.Option(
        "--speed", metavar="X|max", help="The speed as a multiple of real time, from 0.1 up, or max."
    ),
]


def read_speed(text: str) -> float:
    from stardelta.rig.pacer import parse_speed

    with located_at("--speed"):
        return parse_speed(text)


def _between(low: int, high: int) -> Callable[[int], int]:
    def check(number: int) -> int:
        if not low <= number <= high:
            raise mistake(f"{number} is out of range", f"give a number from {low} to {high}")
        return number

    return check


def _seconds(text: str) -> float:
    if (duration_us := parse_duration_us(text)) < 1000:
        raise mistake(f"{text} is too short", "give 1ms or more")
    return duration_us / US_PER_S


def _framing(text: str) -> str:
    if not re.fullmatch("8[NEO][12]", text.upper()):
        raise mistake(f"'{text}' is not a framing for Modbus RTU", "give 8N1, 8E1, 8O1 or 8N2")
    return text.upper()


def _low_word_first(text: str) -> bool:
    return one_of("word order", text, ("high-first", "low-first")) == "low-first"


def _echo(text: str) -> bool | None:
    answers = {"auto": None, "yes": True, "no": False}
    return answers[one_of("answer", text, answers)]


def _networks(texts: list[str]) -> tuple[str, ...]:
    from ipaddress import ip_network

    try:
        return tuple(str(ip_network(net.strip(), False)) for text in texts for net in text.split(","))
    except ValueError as error:
        raise mistake(str(error), "write it like 192.168.0.10 or 192.168.0.0/24") from None


class _Option(NamedTuple):
    """Its type and default are those of its field, unless the user types a text that ``read`` converts."""

    usage: str
    help: str
    read: Callable[[Any], object] = lambda value: value
    default_text: str | None = None


_OPTIONS = {  # by the field of LinkOptions that each one sets
    "host": _Option("--host H", "Listen on this address."),
    "port": _Option("--port N", "Listen on this port; 0 takes any free one.", _between(0, 65_535)),
    "serial": _Option("--serial DEVICE", "Also answer Modbus RTU on this serial device."),
    "plc": _Option(
        "--plc HOST:PORT|DEVICE|URL",
        "Let a PLC that is a server control the machine: Modbus, or OPC UA at opc.tcp://HOST:PORT.",
    ),
    "plc_map": _Option("--plc-map openplc|FILE.csv", "A CSV table of where the tags are in that PLC."),
    "poll_s": _Option("--poll TIME", "How often to poll a server.", _seconds, "20ms"),
    "watchdog_s": _Option(
        "--watchdog TIME", "The link is lost if the PLC is silent for this long.", _seconds, "1s"
    ),
    "hold_first": _Option(
        "--hold-first", "Keep a client's outputs off until it has written every drive off."
    ),
    "instructor": _Option("--instructor", "Let clients inject and clear faults."),
    "single_writes": _Option("--single-writes", "Write to a server with functions 5 and 6, not 15 and 16."),
    "max_bits": _Option("--max-bits N", "The most bits in one request.", _between(1, 2000)),
    "max_registers": _Option("--max-registers N", "The most registers in one request.", _between(1, 125)),
    "lockstep": _Option("--lockstep", "The client owns the clock: writing n to STEP runs n scans."),
    "baud": _Option("--baud N", "Speed of the serial line.", _between(300, 4_000_000)),
    "framing": _Option(
        "--framing 8N1|8E1|8O1|8N2", "The serial line's data bits, parity and stop bits.", _framing
    ),
    "echo": _Option("--echo auto|yes|no", "Whether the serial adapter echoes what it sends.", _echo, "auto"),
    "unit": _Option(
        "--unit N", "Our unit id on a serial line, and that of a server we poll.", _between(0, 255)
    ),
    "low_word_first": _Option(
        "--word-order high-first|low-first",
        "The order of a float's two registers.",
        _low_word_first,
        "high-first",
    ),
    "read_only": _Option("--read-only", "Refuse every write."),
    "allow": _Option("--allow ADDRESS[/BITS]", "Accept only these clients. Repeatable.", _networks),
    "max_clients": _Option("--max-clients N", "The most connections at once.", _between(1, 1000)),
    "idle_s": _Option(
        "--idle-timeout TIME", "Close a connection that is silent for this long.", _seconds, "120s"
    ),
    "opcua_port": _Option(
        "--opcua PORT", "Also serve OPC UA on this port; 0 takes any free one.", _between(0, 65_535)
    ),
    "opcua_host": _Option("--opcua-host H", "Serve OPC UA here, in place of --host."),
    "opcua_user": _Option("--opcua-user NAME", "Clients log in as this user, with STARDELTA_OPCUA_PASSWORD."),
    "opcua_cert": _Option("--opcua-cert FILE", "Our OPC UA certificate. Clients must then encrypt."),
    "opcua_key": _Option("--opcua-key FILE", "That certificate's private key."),
    "opcua_insecure": _Option(
        "--opcua-insecure", "Allow OPC UA beyond loopback without a user and a certificate."
    ),
    "plc_user": _Option(
        "--plc-user NAME", "Log in to an OPC UA PLC as this user, with STARDELTA_PLC_PASSWORD."
    ),
    "plc_cert": _Option("--plc-cert FILE", "That PLC's certificate. The link is then encrypted."),
}
OPCUA_OPTIONS = tuple(field for field in _OPTIONS if field.startswith(("opcua_", "plc_user", "plc_cert")))


def with_link_options(
    *, without: tuple[str, ...] = (), **defaults: object
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Turn a command's parameter ``link: LinkOptions`` into options, less the fields in ``without``."""
    offered = {field: option for field, option in _OPTIONS.items() if field not in without}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            fields: dict[str, Any] = {}
            for field, option in offered.items():
                with located_at(option.usage.split()[0]):
                    if (given := arguments.pop(f"link_{field}")) is not None:
                        fields[field] = option.read(given)
            command(link=LinkOptions(**fields), **arguments)

        own = inspect.signature(command, eval_str=True).parameters
        parameters = [parameter for name, parameter in own.items() if name != "link"]
        parameters += [_parameter(field, option, defaults.get(field)) for field, option in offered.items()]
        vars(wrapper)["__signature__"] = inspect.Signature(parameters)
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _parameter(field: str, option: _Option, own_default: object) -> inspect.Parameter:
    type, default = LinkOptions.__annotations__[field], getattr(LinkOptions, field)
    if option.default_text:
        type, default = str, option.default_text
    elif default == ():  # it may be repeated
        type, default = list[str] | None, None
    flag, _, metavar = option.usage.partition(" ")
    annotation = Annotated[type, typer.Option(flag, metavar=metavar or None, help=option.help)]  # type: ignore[valid-type]
    return inspect.Parameter(
        f"link_{field}", inspect.Parameter.KEYWORD_ONLY, default=own_default or default, annotation=annotation
    )
