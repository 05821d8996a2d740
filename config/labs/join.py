"""Lab 6. The start of a transmitter: it asks to join and prints the answer. Copy it and continue."""

import argparse
import os
import socket
import struct

import msgpack

DATA, JOIN, CHALLENGE, WELCOME, REFUSAL, BEACON, REPORT, REQUEST, CLOSED, PING, PONG, STOP, LEAVE = range(13)
ENVELOPE = struct.Struct(">3sBBBHI")  # magic, version, type, flags, transmitter, run

parser = argparse.ArgumentParser()
parser.add_argument("--receiver", required=True, metavar="HOST:PORT")
host, port = parser.parse_args().receiver.rsplit(":", 1)
link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
link.settimeout(0.1)


def send(kind: int, body: bytes, ids: tuple[int, int] = (0, 0)) -> None:
    """`ids` is (transmitter, run), which the welcome's envelope gives you."""
    link.sendto(ENVELOPE.pack(b"CSA", 1, kind, 0, *ids) + body, (host, int(port)))


def receive() -> tuple[int | None, dict, tuple[int, int]]:
    """The next message's type, map and ids. The type is None if nothing came in 100 ms."""
    try:
        datagram = link.recv(65535)
    except TimeoutError:
        return None, {}, (0, 0)
    _, _, kind, _, transmitter, run = ENVELOPE.unpack_from(datagram)
    return kind, msgpack.unpackb(datagram[ENVELOPE.size :]), (transmitter, run)


join = {"nonce": os.urandom(16), "name": "student", "padding": bytes(128)}
for _ in range(300):
    send(JOIN, msgpack.packb(join))
    kind, body, ids = receive()
    if kind is not None:
        print(f"type {kind}: {body}")
        break
else:
    raise SystemExit(f"no answer from {host}:{port} in 30 s")
