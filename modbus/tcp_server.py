"""Modbus TCP: framing and connections.

These are ours because the pymodbus server loses pipelined requests, muddles transaction ids while a
reply is delayed, drops half-closed connections, and holds stalled ones for ever.
"""

import asyncio
import errno
import socket
import struct
from contextlib import suppress
from ipaddress import IPv6Address, ip_address, ip_network
from itertools import count
from time import monotonic

from stardelta.core.diagnostics import Diagnostic, InputError, Place, mistake
from stardelta.modbus.options import LinkOptions, join_address
from stardelta.modbus.protocol import Client, Responder

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length of all that follows, unit
_LONGEST_PDU = 253
_STALLED_S = 10.0
_FRAMES_A_TURN = 8  # a long pipeline must not hold up the scan or other clients


class CannotListen(InputError):
    """The port is taken or the serial device is missing. The machine could still run without them."""


class TcpServer:
    def __init__(self, responder: Responder, options: LinkOptions) -> None:
        self._responder, self._options = responder, options
        self._allowed = [ip_network(network, strict=False) for network in options.allow]
        self._talks: dict[Client, asyncio.Task[None]] = {}
        self._server: asyncio.Server | None = None
        self.address = ""
        self.port = 0
        self.warnings: list[Diagnostic] = []
        self.turned_away = 0

    @property
    def clients(self) -> list[Client]:
        return list(self._talks)

    async def start(self) -> None:
        host, port = self._options.host, self._options.port
        try:
            # One socket only: a name with two addresses would get two different ports for port 0.
            found = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)
            bound_host = str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])
            self._server = await asyncio.start_server(self._accept, bound_host, port, backlog=512)
        except (OSError, UnicodeError) as error:
            raise CannotListen(*_explain(error, host, port).diagnostics) from None
        self.port = self._server.sockets[0].getsockname()[1]
        self.address = join_address(bound_host, self.port)
        self.warnings += exposure_warnings(bound_host)

    async def close(self) -> None:
        if self._server:
            self._server.close()
        talks = list(self._talks.values())
        for talk in talks:
            talk.cancel()
        await asyncio.gather(*talks, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("peername")
        if not (peer and self._is_allowed(peer[0]) and self._make_room()):
            self.turned_away += 1
            writer.transport.abort()
            return
        with suppress(OSError):
            writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        client = Client(join_address(*peer[:2]))
        talk = self._talks[client] = asyncio.create_task(self._talk(client, reader, writer))
        talk.add_done_callback(lambda _: self._hang_up(client, writer))

    def _is_allowed(self, host: str) -> bool:
        address = ip_address(host)
        address = (isinstance(address, IPv6Address) and address.ipv4_mapped) or address
        return not self._allowed or any(address in network for network in self._allowed)

    def _make_room(self) -> bool:
        """At the cap a stalled connection gives way, so that dead clients cannot lock out a live one."""
        if len(self._talks) < self._options.max_clients:
            return True
        long_ago_s = monotonic() - _STALLED_S
        stalled = [c for c in self._talks if not c.owner and (not c.requests or c.heard_s < long_ago_s)]
        if stalled:
            self._talks.pop(min(stalled, key=lambda client: client.heard_s)).cancel()
        return bool(stalled)

    def _hang_up(self, client: Client, writer: asyncio.StreamWriter) -> None:
        self._talks.pop(client, None)
        writer.transport.abort()
        self._responder.device.forget(client)

    async def _talk(self, client: Client, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Answer in order, until the client has no more to say, falls silent or stops reading."""
        writer.transport.set_write_buffer_limits(0)  # so that a drained reply has really left
        with suppress(asyncio.IncompleteReadError, OSError):  # a TimeoutError is one of these
            for frames in count(1):
                # In lock-step the PLC may sit at a breakpoint for as long as it likes.
                spared = client.owner and self._options.lockstep
                async with asyncio.timeout(None if spared else self._options.idle_s):
                    await writer.drain()
                    transaction, protocol, length, unit = _HEADER.unpack(
                        await reader.readexactly(_HEADER.size)
                    )
                    if not 1 <= length <= 1 + _LONGEST_PDU:
                        return  # there is no telling where the next frame begins
                    pdu = await reader.readexactly(length - 1)
                if pdu and protocol == 0:
                    reply = await self._responder.answer(pdu, client)
                    writer.write(_HEADER.pack(transaction, 0, 1 + len(reply), unit) + reply)
                if frames % _FRAMES_A_TURN == 0:
                    await asyncio.sleep(0)


def exposure_warnings(bound_host: str) -> list[Diagnostic]:
    cause = f"Modbus has no authentication: whoever can reach {bound_host} can use this server"
    remedy = "keep to a trusted network, and narrow it with --allow or --read-only"
    return (
        [] if ip_address(bound_host).is_loopback else [Diagnostic(Place("--host"), cause, remedy, "warning")]
    )


def _explain(error: Exception, host: str, port: int) -> InputError:
    number = getattr(error, "errno", None)
    if number == errno.EADDRINUSE:
        remedy = "stop the program that has it, or give another --port; 0 takes any free one"
        return mistake(f"port {port} on {host} is busy: it is already in use", remedy, Place("--port"))
    if number == errno.EACCES:
        remedy = "give a --port above 1023"
        return mistake(f"this user may not listen on port {port}", remedy, Place("--port"))
    remedy = "give an address of this computer, or 0.0.0.0 for all of them"
    return mistake(f"'{host}' is not an address on which to listen here", remedy, Place("--host"))
