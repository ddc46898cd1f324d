"""Reply times beside a stock pymodbus server, twenty clients for a minute, and the pace of lock-step.

Each server is a process of its own on loopback. Needs Linux or macOS, to stop `serve` with a signal.
"""

import asyncio
import socket
import statistics
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pymodbus.client import ModbusTcpClient

HOST = "127.0.0.1"
SERVE = [sys.executable, "-m", "stardelta", "serve", "pet-shredder", "--port", "0"]
STOCK_SERVER = """
import asyncio
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

async def main():
    registers = SimData(0, count=100, values=7, datatype=DataType.REGISTERS)
    server = ModbusTcpServer(SimDevice(0, [registers]), address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    print("listening on 127.0.0.1:%d" % server.transport.sockets[0].getsockname()[1], flush=True)
    await asyncio.sleep(600)

asyncio.run(main())
"""
READ_TEN, PRESS_START = bytes.fromhex("03 0003 000a"), bytes.fromhex("05 000a ff00")
CLIENTS, CROWD_S, POLL_S = 20, 60, 0.01
PERIOD_S = 0.01
STAR, OPEN, DELTA = 0b100101, 0b100001, 0b111001  # KM1 to KM4, INFEED and OUTFEED, from the right


class Server:
    def __init__(self, command: list[str]) -> None:
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        assert self._process.stdout
        self.port = int(self._process.stdout.readline().rpartition(":")[2])

    def stop(self) -> str:
        """Its last line."""
        self._process.terminate()
        return self._process.communicate(timeout=30)[0].strip().rpartition("\n")[2]


@contextmanager
def connected(server: Server) -> Iterator[Callable[[bytes], bytes]]:
    """The leanest client, so that the time is the server's. Afterwards the server is stopped."""
    try:
        with socket.create_connection((HOST, server.port), 30) as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

            def ask(pdu: bytes) -> bytes:
                connection.sendall(frame(1, pdu))
                reply = connection.recv(300)
                assert reply[7] == pdu[0], reply
                return reply[8:]

            yield ask
    finally:
        server.stop()


def frame(transaction: int, pdu: bytes) -> bytes:
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, 1) + pdu


def read_times() -> None:
    """The two take turns, so that both meet the same load. Ours is running the shredder meanwhile."""
    with connected(Server(SERVE)) as ours, connected(Server([sys.executable, "-c", STOCK_SERVER])) as stock:
        ours(PRESS_START)
        times_s: tuple[list[float], list[float]] = [], []
        for _ in range(2500):
            for ask, taken_s in zip((ours, stock), times_s, strict=True):
                time.sleep(0.001)
                began_s = time.perf_counter()
                ask(READ_TEN)
                taken_s.append(time.perf_counter() - began_s)
    our_ms, stock_ms = (statistics.median(taken_s) * 1e3 for taken_s in times_s)
    print(f"median read of 10 registers: {our_ms / stock_ms:.2f} x a stock pymodbus server's", end=" ")
    print(f"({our_ms:.3f} ms against {stock_ms:.3f} ms; the aim is 1 or less)")


async def poll(port: int, count: int, until_s: float) -> tuple[int, int]:
    """Replies, and those that were wrong or missing. Each client reads a block of another length."""
    reader, writer = await asyncio.open_connection(HOST, port)
    known = bytes([4, 2 * count, 0x12, 0x34]) + struct.pack(">f", 1234.5678)
    replies = faults = 0
    while time.monotonic() < until_s:
        replies += 1
        writer.write(frame(replies % 2**16, struct.pack(">BHH", 4, 0, count)))
        expected = frame(replies % 2**16, known.ljust(2 + 2 * count, b"\0"))
        try:
            reply = await asyncio.wait_for(reader.readexactly(len(expected)), 1)
        except (TimeoutError, asyncio.IncompleteReadError):
            return replies, faults + 1
        faults += reply[: 7 + len(known)] != expected[: 7 + len(known)]
        await asyncio.sleep(POLL_S)
    writer.close()
    return replies, faults


def crowd() -> None:
    async def all_clients(port: int) -> list[tuple[int, int]]:
        until_s = time.monotonic() + CROWD_S
        return await asyncio.gather(*(poll(port, 10 + n, until_s) for n in range(CLIENTS)))

    busy, alone = Server(SERVE), Server(SERVE)
    with connected(busy) as ask_busy, connected(alone) as ask_alone:
        ask_busy(PRESS_START)
        ask_alone(PRESS_START)
        replies, faults = map(sum, zip(*asyncio.run(all_clients(busy.port)), strict=True))
        print(f"{CLIENTS} clients for {CROWD_S} s: {faults} wrong or missing of {replies} replies")
        print(f"  the scan with them:    {busy.stop().split('; ', 2)[2]}")
        print(f"  the scan with nobody:  {alone.stop().split('; ', 2)[2]}")


def times_real(exchange: Callable[[int], object]) -> float:
    """Thirty simulated seconds: a star-delta start, and then shredding."""
    coils = [STAR] * 200 + [OPEN] * 5 + [DELTA] * 2795
    began_s = time.perf_counter()
    for each in coils:
        exchange(each)
    return len(coils) * PERIOD_S / (time.perf_counter() - began_s)


def lock_step() -> None:
    """An exchange is four requests: digital inputs, analogue inputs, outputs, and STEP = 1."""
    command = [*SERVE, "--controller", "external", "--lockstep"]
    requests = [
        bytes.fromhex(text) for text in ("02 0000 0012", "04 0011 000a", "0f 0000 0006 01", "06 0000 0001")
    ]
    with connected(Server(command)) as ask:
        lean = times_real(lambda coils: [ask(pdu + bytes([coils]) * (pdu[0] == 15)) for pdu in requests])
    with connected(server := Server(command)), ModbusTcpClient(HOST, port=server.port, retries=0) as client:

        def exchange(coils: int) -> None:
            replies = (
                client.read_discrete_inputs(0, count=18),
                client.read_input_registers(17, count=10),
                client.write_coils(0, [bool(coils >> n & 1) for n in range(6)]),
                client.write_register(0, 1),
            )
            assert not any(reply.isError() for reply in replies)

        with_pymodbus = times_real(exchange)
    print(f"lock-step, one scan an exchange: {lean:.1f} x real time from a raw socket,", end=" ")
    print(f"{with_pymodbus:.1f} x from pymodbus's client (the aim is 10 or more)")


def main() -> None:
    read_times()
    lock_step()
    crowd()


if __name__ == "__main__":
    main()
