"""Lab 9. Copy this file to decoder.py, and write decode_frame."""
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

def decode_frame() -> None:
    """Write this function. It can make three requests:

    ask("read", slot)                   returns ["segment", HEX] or ["none"]
    ask("cancel", slot, segment.hex())  returns ["cancelled"] or ["absent"]
    print("deliver", user, message.hex())
    """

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
