#!/usr/bin/env python3
"""A Coded Slotted ALOHA transmitter for the default header format, written from docs/protocol.md.

Start reading at encode_burst, which is the scheme itself. The rest gets its segments to the receiver.
"""

import argparse
import heapq
import json
import os
import random
import select
import socket
import struct
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

try:
    import msgpack
except ImportError:
    sys.exit("error: this Python lacks msgpack: `apt install python3-msgpack` or `pip install msgpack`")

DATA, JOIN, CHALLENGE, WELCOME, REFUSAL, BEACON, REPORT, REQUEST, CLOSED, PING, PONG, STOP, LEAVE = range(13)
MAGIC = b"CSA\x01"  # with the version
ENVELOPE = struct.Struct(">4sBBHI")  # magic, type, flags, transmitter, run
SUPPORTED = {
    "userBits": 24, "codeBits": 8, "seedBits": 32, "pointers": "seed", "encoding": "packed",
    "keyed": False, "generator": "tinymt32", "traffic": "fixed", "retries": 0, "loadControl": False,
    "clockDrift": [],
}
WORD = 0xFFFFFFFF
Map = dict[str, Any]
Frame = tuple[list[tuple[int, bytes]], Map]  # the data datagrams, each with its first slot, and the report


class Failure(Exception):
    """Ends the program with one line."""

    status = 1


class BadInput(Failure):
    status = 2


def tinymt32(seed: int) -> Iterator[int]:
    """The outputs of the generator of RFC 8682."""
    s = [seed, 0x8F7011EE, 0xFC78FF1F, 0x3793FDFF]

    def step() -> None:
        a = (s[0] & 0x7FFFFFFF) ^ s[1] ^ s[2]
        a = (a ^ (a << 1)) & WORD
        b = s[3] ^ (s[3] >> 1) ^ a
        s[:] = s[1], s[2], (a ^ (b << 10)) & WORD, b
        if b & 1:
            s[1] ^= 0x8F7011EE
            s[2] ^= 0xFC78FF1F

    for i in range(1, 8):
        p = s[(i - 1) % 4]
        s[i % 4] ^= (i + 1812433253 * (p ^ (p >> 30))) & WORD
    for _ in range(8):
        step()
    while True:
        step()
        t = (s[0] + (s[2] >> 8)) & WORD
        yield s[3] ^ t ^ (0x3793FDFF if t & 1 else 0)


def draw_slots(outputs: Iterator[int], n: int, frame_slots: int) -> list[int]:
    slots: list[int] = []
    while len(slots) < n:
        slot = (next(outputs) * frame_slots) >> 32
        if slot not in slots:
            slots.append(slot)
    return slots


def code_columns(code: Map, k: int, outputs: Iterator[int]) -> list[int]:
    """The generator matrix by columns: bit i of column j says whether piece i is in segment j."""
    if code["rows"] is not None:
        return [sum(int(row[j]) << i for i, row in enumerate(code["rows"])) for j in range(code["n"])]
    while True:  # a random code: draw until every codeword but zero has two ones or more
        columns = [1 + ((next(outputs) * (2**k - 1)) >> 32) for _ in range(code["n"])]
        if all(sum(bin(c & m).count("1") % 2 for c in columns) >= 2 for m in range(1, 2**k)):
            return columns


def with_crc(data: bytes) -> bytes:
    return data + struct.pack(">I", zlib.crc32(data))


def encode_burst(welcome: Map, user: int, message: bytes, rng: random.Random) -> Iterator[tuple[int, bytes]]:
    """One user's part in a frame: each segment of its burst, with the slot to send it in."""
    k, size, codes = welcome["k"], welcome["payloadBytes"], welcome["codes"]
    prefix = struct.pack(">HBH", len(message), 0, 0)  # length, kind, age
    burst = with_crc((prefix + message).ljust(k * size - 4, b"\0"))
    pieces = [int.from_bytes(burst[i * size : (i + 1) * size], "big") for i in range(k)]

    [index] = rng.choices(range(len(codes)), [code["weight"] for code in codes])
    seed = rng.getrandbits(32)
    header = user.to_bytes(3, "big") + struct.pack(">BI", index, seed)

    # From any one segment's header the receiver repeats these draws, and so finds the others.
    outputs = tinymt32(seed)
    slots = draw_slots(outputs, codes[index]["n"], welcome["scenario"]["slots"])
    for slot, column in zip(slots, code_columns(codes[index], k, outputs)):
        payload = 0
        for i, piece in enumerate(pieces):
            if (column >> i) & 1:
                payload ^= piece
        yield slot, with_crc(header + payload.to_bytes(size, "big"))


def now_ms() -> float:
    return time.monotonic() * 1000


class Link:
    """The socket and the envelope."""

    def __init__(self, address: str, patience: float) -> None:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 65536):
            raise BadInput(f"--receiver must be HOST:PORT, not {address!r}")
        try:
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
            family, *_, peer = min(found)  # IPv4 first, for a name that has both kinds
            self.socket = socket.socket(family, socket.SOCK_DGRAM)
            self.socket.connect(peer)
        except (OSError, UnicodeError) as error:
            raise BadInput(f"cannot reach {address}: {error}") from None
        self.address, self.patience, self.heard = address, patience, now_ms()
        self.ids = (0, 0)  # transmitter and run, from the welcome on

    def send(self, kind: int, body: Map | bytes) -> None:
        packed = body if isinstance(body, bytes) else msgpack.packb(body)
        with suppress(OSError):  # as good as lost on the way
            self.socket.send(ENVELOPE.pack(MAGIC, kind, 0, *self.ids) + packed)

    def receive(self, wait_ms: float) -> tuple[int | None, Map, tuple[int, int]]:
        """The next message's type, map and ids. The type is None if nothing of use came in time."""
        if select.select([self.socket], [], [], max(wait_ms, 0) / 1000)[0]:
            with suppress(OSError, struct.error, ValueError):  # a closed port, or not our protocol
                datagram = self.socket.recv(65535)
                magic, kind, _, transmitter, run = ENVELOPE.unpack_from(datagram)
                body = msgpack.unpackb(datagram[ENVELOPE.size :])
                if magic == MAGIC and isinstance(body, dict) and self.ids in ((0, 0), (transmitter, run)):
                    self.heard = now_ms()
                    return kind, body, (transmitter, run)
        if now_ms() - self.heard > self.patience * 1000:
            hint = "is one listening there, without a key?" if self.ids == (0, 0) else "it has gone"
            raise Failure(f"no answer from a receiver at {self.address} for {self.patience:g} s: {hint}")
        return None, {}, self.ids


def join(link: Link, name: str) -> Map:
    request = {"nonce": os.urandom(16), "name": name, "padding": bytes(128)}
    while True:
        link.send(JOIN, request)
        again = now_ms() + 100
        while now_ms() < again:
            kind, body, ids = link.receive(again - now_ms())
            if body.get("nonce") != request["nonce"]:
                continue
            if kind == CHALLENGE:
                request["cookie"] = body["cookie"]
            elif kind == REFUSAL:
                raise Failure(f"the receiver refused: {body['reason']}")
            elif kind == WELCOME:
                link.ids = ids
                return body


def build_frame(welcome: Map, beacon: Map) -> Frame:
    if beacon.get("script") is not None:
        raise BadInput("the run has a script, which this transmitter does not support")
    frame, first, users, scenario = beacon["frame"], beacon["firstUser"], beacon["users"], welcome["scenario"]
    rng = random.Random(f"{scenario['seed']} {frame} {first}")  # so that a run can be repeated
    records: list[tuple[int, bytes]] = []
    for user in range(first, first + users):
        message = rng.randbytes(scenario["burstBytes"])  # your own data would go here
        records += encode_burst(welcome, user, message, rng)
    records.sort()

    # In real time a datagram holds records of one slot only.
    lockstep = beacon["start"] is None
    groups = [records] if lockstep else [list(same) for _, same in groupby(records, lambda record: record[0])]
    datagrams: list[tuple[int, bytes]] = []
    for group in groups:
        for i in range(0, len(group), welcome["records"]):
            batch = group[i : i + welcome["records"]]
            body = b"".join(struct.pack(">I", slot) + segment for slot, segment in batch)
            datagrams.append((batch[0][0], struct.pack(">II", frame, len(datagrams)) + body))
    return datagrams, {"frame": frame, "datagrams": len(datagrams), "segments": len(records), "bursts": users}


def transmit(link: Link, welcome: Map) -> Map:
    """Answers beacons and requests until the receiver's `stop`, which it returns."""
    frames: dict[int, Frame] = {}  # built, and not yet acknowledged
    acknowledged = -1
    timetable: list[tuple[float, bytes]] = []  # a heap of datagrams, by their time on the receiver's clock
    offset = float("-inf")  # the receiver's clock minus ours
    next_ping = now_ms()
    while True:
        while timetable and timetable[0][0] - offset <= now_ms():
            link.send(DATA, heapq.heappop(timetable)[1])
        if now_ms() >= next_ping:  # its pong tells a waiting receiver from one that has gone
            link.send(PING, {"sent": now_ms()})
            next_ping = now_ms() + 200
        wake = min(next_ping, timetable[0][0] - offset) if timetable else next_ping
        kind, body, _ = link.receive(wake - now_ms())

        if kind in (BEACON, PONG):
            # Each value falls short by its time on the way, so the largest is the best.
            offset = max(offset, body["now"] - now_ms())
        if kind == BEACON and body["frame"] > acknowledged:
            if body["frame"] not in frames:
                datagrams, _ = frames[body["frame"]] = build_frame(welcome, body)
                if body["start"] is None:
                    for _, datagram in datagrams[: body["window"]]:
                        link.send(DATA, datagram)
                else:
                    for slot, datagram in datagrams:
                        heapq.heappush(timetable, (body["start"] + slot * welcome["slotMs"], datagram))
            link.send(REPORT, frames[body["frame"]][1])
            if body["ack"] is not None:
                acknowledged = max(acknowledged, body["ack"]["frame"])
                frames = {frame: built for frame, built in frames.items() if frame > acknowledged}
        elif kind == REQUEST and body["frame"] in frames:
            datagrams, report = frames[body["frame"]]
            for sequence in body["missing"]:
                link.send(DATA, datagrams[sequence][1])
            link.send(REPORT, {**report, "round": body["round"]})
        elif kind == STOP:
            return body


def take_part(link: Link, name: str) -> None:
    welcome = join(link, name)
    scenario, reason = welcome["scenario"], "interrupted"
    try:
        for key, value in SUPPORTED.items():
            if scenario[key] != value:
                theirs, ours = json.dumps(scenario[key]), json.dumps(value)
                raise BadInput(f"the run has {key} {theirs}, and this transmitter supports only {ours}")
        print(f"joined {link.address} as {name}", file=sys.stderr)
        if scenario["strict"] and scenario["clock"] == "realtime":
            print("warning: this transmitter keeps time loosely, and may miss strict slots", file=sys.stderr)
        stop = transmit(link, welcome)
        if stop["reason"] != "finished":
            raise Failure(f"stopped by the receiver ({stop['reason']}): {stop['detail']}")
        print(f"finished after {stop['frames']} frames", file=sys.stderr)
        reason = "finished"
    except Failure as failure:
        reason = str(failure)[:200]
        raise
    finally:
        link.send(LEAVE, {"reason": reason})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--receiver", default="127.0.0.1:4747", metavar="HOST:PORT", help="(%(default)s)")
    parser.add_argument("--name", default=f"python-{os.getpid()}", help="its row in the result")
    parser.add_argument("--patience", type=float, default=10, metavar="SECONDS", help="for an answer (10)")
    options = parser.parse_args()
    try:
        if not options.name.isprintable() or len(options.name.encode()) > 64:
            raise BadInput("--name must be printable text of at most 64 bytes")
        if not options.patience > 0:
            raise BadInput("--patience must be above 0")
        take_part(Link(options.receiver, options.patience), options.name)
    except Failure as failure:
        parser.exit(failure.status, f"error: {failure}\n")
    except KeyboardInterrupt:
        sys.exit(130)
