#!/usr/bin/env python3
"""A Coded Slotted ALOHA decoder, written from docs/reference/decoder.md. Start reading at decode_frame."""
import sys, zlib
from collections.abc import Iterator

WORD = 0xFFFFFFFF
SUPPORTED = dict(userBits="24", codeBits="8", seedBits="32", pointers="seed", encoding="packed", keyed="false",
                 generator="tinymt32", segmentCrc="crc32", burstHeader="full", carriers="1",
                 header="default", headerOrder="big", slotRule="generator")
sizes: dict[str, int] = {}  # slots, k, payloadBytes and so on
codes: dict[int, tuple[int, list[str]]] = {}  # by index: the length n, and the matrix's rows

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

def columns_by_slot(header: bytes) -> dict[int, int]:
    """The slots that a header points to, each with its column: bit i says whether piece i is in that segment."""
    n, rows = codes[header[3]]
    outputs, slots = tinymt32(int.from_bytes(header[4:], "big")), []
    while len(slots) < n:
        slot = (next(outputs) * sizes["slots"]) >> 32
        if slot not in slots:
            slots.append(slot)
    return {slot: sum(int(row[j]) << i for i, row in enumerate(rows)) for j, slot in enumerate(slots)}

def with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "big")

def ask(*words: object) -> list[str]:
    print(*words, flush=True)
    return (sys.stdin.readline() or sys.exit()).split()

class Burst:
    """What is known of one burst: the payload of every column that is a sum of those that were read."""
    def __init__(self, header: bytes) -> None:
        self.header, self.user = header, int.from_bytes(header[:3], "big")
        self.columns = columns_by_slot(header)
        self.pending = dict(self.columns)  # the segments that are not cancelled yet
        self.known = {0: 0}

    def learn(self, column: int, payload: int) -> bool:
        """False if the segment tells nothing new."""
        if column in self.known:
            return False
        self.known.update({column ^ other: payload ^ value for other, value in self.known.items()})
        return True

    def is_whole(self) -> bool:
        return len(self.known) == 2 ** sizes["k"]

    def payload(self, column: int) -> bytes:
        return self.known[column].to_bytes(sizes["payloadBytes"], "big")

    def deliver(self) -> None:
        data = b"".join(self.payload(1 << i) for i in range(sizes["k"]))
        length = int.from_bytes(data[:2], "big")
        if data == with_crc(data[:-4]) and length <= len(data) - 9:
            print("deliver", self.user, data[5 : 5 + length].hex())

def decode_frame() -> None:
    bursts: dict[bytes, Burst] = {}
    unread = list(range(sizes["slots"]))
    while unread:
        slot = unread.pop(0)
        answer = ask("read", slot)
        if answer[0] == "none":  # idle, collided, or read before
            continue
        segment = bytes.fromhex(answer[1])
        header, payload = segment[:8], int.from_bytes(segment[8:-4], "big")
        burst = bursts[header] = bursts.get(header) or Burst(header)
        if not burst.learn(burst.columns[slot], payload):
            continue
        if burst.is_whole():
            burst.deliver()
        for other, column in list(burst.pending.items()):
            if column in burst.known:  # even if the burst is not whole yet
                del burst.pending[other]
                rebuilt = with_crc(header + burst.payload(column))
                if ask("cancel", other, rebuilt.hex()) == ["cancelled"]:  # "absent" if it was erased
                    unread.append(other)

for line in sys.stdin:
    word, *rest = line.split()
    if word == "set" and SUPPORTED.get(rest[0], rest[1]) != rest[1]:
        sys.exit(f"this decoder does not support {rest[0]} {rest[1]}")
    elif word == "set" and rest[1].isdigit():
        sizes[rest[0]] = int(rest[1])
    elif word == "code" and rest[2] in ("random", "mds"):
        sys.exit(f"this decoder does not support {rest[2]} codes")
    elif word == "code":
        codes[int(rest[0])] = int(rest[1]), rest[2:]
    elif word == "frame":
        decode_frame()
        print("done", flush=True)
