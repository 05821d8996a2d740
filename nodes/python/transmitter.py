#!/usr/bin/env python3
"""A Coded Slotted ALOHA transmitter, written from docs/reference/protocol.md. Start reading at encode_burst."""
import argparse, heapq, json, os, random, select, socket, struct, sys, time, zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice

import msgpack

DATA, JOIN, CHALLENGE, WELCOME, REFUSAL, BEACON, REPORT, REQUEST, CLOSED, PING, PONG, STOP, LEAVE = range(13)
MAGIC, WORD = b"CSA\x01", 0xFFFFFFFF
ENVELOPE = struct.Struct(">4sBBHI")  # magic and version, type, flags, transmitter, run
SUPPORTED = dict(userBits=24, codeBits=8, seedBits=32, pointers="seed", encoding="packed", keyed=False,
                 generator="tinymt32", traffic="fixed", retries=0, loadControl=False, clockDrift=[])

def tinymt32(seed: int) -> Iterator[int]:
    """The outputs of the generator of RFC 8682."""
    s = [seed, 0x8F7011EE, 0xFC78FF1F, 0x3793FDFF]
    def step() -> int:
        a = (s[0] & 0x7FFFFFFF) ^ s[1] ^ s[2]
        a = (a ^ (a << 1)) & WORD
        b = s[3] ^ (s[3] >> 1) ^ a
        s[:] = s[1], s[2] ^ (b & 1) * 0x8F7011EE, ((a ^ (b << 10)) & WORD) ^ (b & 1) * 0xFC78FF1F, b
        t = (s[0] + (s[2] >> 8)) & WORD
        return s[3] ^ t ^ (t & 1) * 0x3793FDFF
    for i in range(1, 8):
        p = s[(i - 1) % 4]
        s[i % 4] ^= (i + 1812433253 * (p ^ (p >> 30))) & WORD
    for _ in range(8):
        step()
    return iter(step, None)

def draw_slots(outputs: Iterator[int], n: int, frame_slots: int) -> list[int]:
    slots: list[int] = []
    while len(slots) < n:
        slot = (next(outputs) * frame_slots) >> 32
        if slot not in slots:
            slots.append(slot)
    return slots

def code_columns(code: dict, k: int, outputs: Iterator[int]) -> list[int]:
    """The generator matrix by columns: bit i of column j says whether piece i is in segment j."""
    if code["rows"] is not None:
        return [sum(int(row[j]) << i for i, row in enumerate(code["rows"])) for j in range(code["n"])]
    while True:  # a random code: draw until every codeword but zero has two ones or more
        columns = [1 + ((next(outputs) * (2**k - 1)) >> 32) for _ in range(code["n"])]
        if all(sum((c & m).bit_count() % 2 for c in columns) >= 2 for m in range(1, 2**k)):
            return columns

def with_crc(data: bytes) -> bytes:
    return data + struct.pack(">I", zlib.crc32(data))

def encode_burst(welcome: dict, user: int, message: bytes, rng: random.Random) -> Iterator[tuple[int, bytes]]:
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

def build_frame(welcome: dict, beacon: dict) -> tuple[list[tuple[int, bytes]], dict]:
    """The data datagrams, each with its first slot, and the report."""
    frame, first, users, scenario = beacon["frame"], beacon["firstUser"], beacon["users"], welcome["scenario"]
    rng = random.Random(f"{scenario['seed']} {frame} {first}")  # so that a run can be repeated
    records, datagrams = [], []
    for user in range(first, first + users):
        records += encode_burst(welcome, user, rng.randbytes(scenario["burstBytes"]), rng)
    records.sort()
    # In real time a datagram contains records of one slot only.
    for _, group in groupby(records, lambda record: None if beacon["start"] is None else record[0]):
        while batch := list(islice(group, welcome["records"])):
            body = b"".join(struct.pack(">I", slot) + segment for slot, segment in batch)
            datagrams.append((batch[0][0], struct.pack(">II", frame, len(datagrams)) + body))
    return datagrams, {"frame": frame, "datagrams": len(datagrams), "segments": len(records), "bursts": users}

def now_ms() -> float:
    return time.perf_counter() * 1000  # on Windows, monotonic() moves in steps of 15.6 ms before Python 3.13

class Link:
    """The socket and the envelope. `ids` are the transmitter's and the run's, from the welcome on."""
    def __init__(self, address: str, patience: float) -> None:
        self.address, self.patience, self.heard, self.ids = address, patience, now_ms(), (0, 0)
        host, _, port = address.rpartition(":")
        try:
            family, *_, peer = min(socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM))
            self.socket = socket.socket(family, socket.SOCK_DGRAM)
            self.socket.connect(peer)
        except (OSError, ValueError):
            parser.exit(2, f"error: --receiver must be HOST:PORT, not {address!r}\n")

    def send(self, kind: int, body: dict | bytes) -> None:
        packed = body if isinstance(body, bytes) else msgpack.packb(body)
        with suppress(OSError):  # as good as lost on the way
            self.socket.send(ENVELOPE.pack(MAGIC, kind, 0, *self.ids) + packed)

    def receive(self, wait_ms: float) -> tuple[int | None, dict]:
        if select.select([self.socket], [], [], max(wait_ms, 0) / 1000)[0]:
            with suppress(OSError, struct.error, ValueError):  # a closed port, or not our protocol
                datagram = self.socket.recv(65535)
                magic, kind, _, *ids = ENVELOPE.unpack_from(datagram)
                if magic == MAGIC and self.ids in ((0, 0), tuple(ids)):
                    self.heard, self.ids = now_ms(), tuple(ids) if kind == WELCOME else self.ids
                    return kind, msgpack.unpackb(datagram[ENVELOPE.size :])
        if now_ms() - self.heard > self.patience * 1000:
            sys.exit(f"error: no answer from a receiver at {self.address} (is one there, without a key?)")
        return None, {}

    def refuse(self, what: str) -> None:
        self.send(LEAVE, {"reason": (reason := f"the run has {what}, which this transmitter does not support")})
        parser.exit(2, f"error: {reason}\n")

def join(link: Link, name: str) -> dict:
    request = {"nonce": os.urandom(16), "name": name[:64], "features": ["large-schemes"], "padding": bytes(128)}
    while True:
        link.send(JOIN, request)
        again = now_ms() + 100
        while now_ms() < again:
            kind, body = link.receive(again - now_ms())
            if kind == CHALLENGE:
                request["cookie"] = body["cookie"]
            elif kind == REFUSAL:
                sys.exit(f"error: the receiver refused: {body['reason']!r}")
            elif kind == WELCOME:
                return body

def transmit(link: Link, welcome: dict) -> dict:
    """Answers beacons and requests until the receiver's `stop`, which it returns."""
    frames, acknowledged = {}, -1  # the frames that are built and not yet acknowledged
    timetable: list[tuple[float, bytes]] = []  # a heap of datagrams, by their time on the receiver's clock
    offset, next_ping = float("-inf"), now_ms()  # the offset is the receiver's clock minus ours
    while True:
        while timetable and timetable[0][0] - offset <= now_ms():
            link.send(DATA, heapq.heappop(timetable)[1])
        if now_ms() >= next_ping:  # its pong tells a waiting receiver from one that has gone
            link.send(PING, {"sent": now_ms()})
            next_ping = now_ms() + 200
        kind, body = link.receive(min([next_ping] + [at - offset for at, _ in timetable[:1]]) - now_ms())
        if kind in (BEACON, PONG):  # each value falls short by its time on the way, so the largest is best
            offset = max(offset, body["now"] - now_ms())
        if kind == BEACON and body.get("script") is not None:
            link.refuse("a script")
        elif kind == BEACON and body["frame"] > acknowledged:
            if body["frame"] not in frames:
                frames[body["frame"]] = build_frame(welcome, body)
                for sequence, (slot, datagram) in enumerate(frames[body["frame"]][0]):
                    if body["start"] is not None:
                        heapq.heappush(timetable, (body["start"] + slot * welcome["slotMs"], datagram))
                    elif sequence < body["window"]:
                        link.send(DATA, datagram)
            link.send(REPORT, frames[body["frame"]][1])
            acknowledged = max(acknowledged, body["ack"]["frame"] if body["ack"] else -1)
            frames = {frame: built for frame, built in frames.items() if frame > acknowledged}
        elif kind == REQUEST and body["frame"] in frames:
            datagrams, report = frames[body["frame"]]
            for sequence in body["missing"]:
                link.send(DATA, datagrams[sequence][1])
            link.send(REPORT, {**report, "round": body["round"]})
        elif kind == STOP:
            link.send(LEAVE, {})
            return body

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--receiver", default="127.0.0.1:4747", metavar="HOST:PORT", help="(%(default)s)")
parser.add_argument("--name", default=f"python-{os.getpid()}", help="its row in the result")
parser.add_argument("--patience", type=float, default=10, metavar="SECONDS", help="for an answer (10)")
if __name__ == "__main__":
    options = parser.parse_args()
    link = Link(options.receiver, options.patience)
    with suppress(KeyboardInterrupt):
        welcome = join(link, options.name)
        for key in (key for key, value in SUPPORTED.items() if welcome["scenario"][key] != value):
            link.refuse(f"{key} {json.dumps(welcome['scenario'][key])}")
        stop = transmit(link, welcome)
        sys.exit(None if stop["reason"] == "finished" else f"error: {stop['reason']}: {stop['detail']!r}")
    link.send(LEAVE, {"reason": "interrupted"})
    sys.exit(130)
