// Test vectors as a header for C99 and C++, for firmware that has no JSON parser.
import type { Model } from "../../model/model.js";
import { formatName } from "../header/formats.js";
import type { BurstVector, Vectors } from "./vectors.js";

const ITEMS_IN_LINE = 16;

const TYPES = `typedef struct {
  uint32_t seed, output_count;
  const uint32_t *outputs;
} csa_generator_vector;

typedef struct {
  uint32_t seed, frame_slots, slot_count;
  const uint32_t *slots;
} csa_pointer_vector;

typedef struct {
  uint32_t frame, user, code, seed;
  uint32_t start;          /* 0 in synchronous frames */
  uint32_t generator_seed; /* 0 if the receiver draws nothing */
  uint32_t n, message_bytes;
  const uint32_t *slots;   /* n of them */
  const uint8_t *matrix;   /* CSA_K rows of n: 0 or 1, or elements of GF(256) for an MDS code */
  const uint8_t *message;  /* NULL if it is empty */
  const uint8_t *burst;    /* CSA_K * CSA_PAYLOAD_BYTES */
  const uint8_t *segments; /* n * CSA_SEGMENT_BYTES; each opens with the header */
} csa_burst_vector;

typedef struct {
  uint32_t slot, count;
  const uint8_t *bytes; /* the XOR of its segments */
} csa_slot_vector;

typedef struct {
  uint32_t frame, idle, clean, collided, iterations;
  uint32_t burst_count, superposed_count, delivered_count, lost_count;
  const csa_burst_vector *bursts;
  const csa_slot_vector *superposed; /* without the idle slots */
  const uint32_t *delivered, *lost;
} csa_frame_vector;`;

const number = (value: number): string => `${value}u`;

/** Collects the arrays that structures point to, so that each is defined before its use. */
class Definitions {
  readonly all: string[] = [];

  /** Returns the array's name, or NULL, as C has no empty arrays. */
  array(type: string, items: readonly string[], perLine: number, name?: string): string {
    if (items.length === 0) return "NULL";
    const own = name ?? `csa_data_${this.all.length}`;
    const lines = Array.from({ length: Math.ceil(items.length / perLine) }, (_, line) =>
      items.slice(line * perLine, (line + 1) * perLine).join(", "),
    );
    this.all.push(`static const ${type} ${own}[] = {\n  ${lines.join(",\n  ")}\n};`);
    return own;
  }

  words(values: readonly number[]): string {
    return this.array("uint32_t", values.map(number), ITEMS_IN_LINE / 2);
  }

  bytes(hex: string): string {
    const items = (hex.match(/../g) ?? []).map((pair) => `0x${pair}`);
    return this.array("uint8_t", items, ITEMS_IN_LINE);
  }

  /** Each row lists a structure's members: numbers, and the names of arrays. */
  structures(type: string, rows: readonly (number | string)[][], name?: string): string {
    const member = (value: number | string): string => (typeof value === "number" ? number(value) : value);
    const items = rows.map((row) => `{${row.map(member).join(", ")}}`);
    return this.array(`csa_${type}_vector`, items, 1, name);
  }
}

/** Replaces the characters with which a user's name could end the comment or start another. */
function comment(text: string): string {
  return `/* ${text.replace(/[^ -~]|[*?\\]/g, "_")} */`;
}

export function cHeaderOf(vectors: Vectors, { scenario, scheme, classes }: Model): string {
  const { layout, codes, generator, pointers, bursts, frames } = vectors;
  const data = new Definitions();
  const burstRow = (burst: BurstVector): (number | string)[] => {
    const { frame, user, code, seed, start = 0, generatorSeed, slots, rows, message, segments } = burst;
    const matrix = rows?.join("").replace(/./g, "0$&") ?? codes[code].matrix?.join("") ?? "";
    return [
      ...[frame, user, code, seed, start, generatorSeed ?? 0, slots.length, message.length / 2],
      data.words(slots),
      ...[matrix, message, burst.burst, segments.join("")].map((hex) => data.bytes(hex)),
    ];
  };
  const tables = {
    generator: generator.map(({ seed, outputs }) => [seed, outputs.length, data.words(outputs)]),
    pointer: pointers.map((each) => [each.seed, each.frameSlots, each.slots.length, data.words(each.slots)]),
    burst: bursts.map(burstRow),
    frame: frames.map(({ frame, bursts, superposed, expected }) => {
      const { idle, clean, collided, iterations, delivered, lost } = expected;
      const slots = superposed.map(({ slot, count, bytes }) => [slot, count, data.bytes(bytes)]);
      return [
        ...[frame, idle, clean, collided, iterations],
        ...[bursts, superposed, delivered, lost].map(({ length }) => length),
        data.structures("burst", bursts.map(burstRow)),
        data.structures("slot", slots),
        data.words(delivered),
        data.words(lost),
      ];
    }),
  };
  const constants: Record<string, number> = {
    SLOTS: scenario.slots,
    K: layout.k,
    HEADER_BYTES: layout.headerBytes,
    PAYLOAD_BYTES: layout.payloadBytes,
    SEGMENT_BYTES: layout.segmentBytes,
  };
  for (const { name, bits, value } of layout.fields) {
    constants[`${name.toUpperCase()}_BITS`] = bits;
    if (value !== undefined) constants[`${name.toUpperCase()}_VALUE`] = value;
  }
  for (const [name, value] of Object.entries(layout.crc ?? {}))
    constants[`CRC_${name.toUpperCase()}`] = Number(value);
  for (const [type, rows] of Object.entries(tables)) {
    const name = `csa_${type}_vectors`;
    if (data.structures(type, rows, name) !== name)
      data.all.push(`#define ${name} ((const csa_${type}_vector *)NULL)`);
    constants[`${type.toUpperCase()}_VECTORS`] = rows.length;
  }
  const schemeName = classes.length > 0 ? scheme.name : scenario.scheme;
  return [
    comment(`Written by csa vectors for ${schemeName}, in the format: ${formatName(scenario)}`),
    "#ifndef CSA_VECTORS_H\n#define CSA_VECTORS_H",
    "#include <stddef.h>\n#include <stdint.h>",
    Object.entries(constants)
      .map(([name, value]) => `#define CSA_${name} ${number(value)}`)
      .join("\n"),
    TYPES,
    data.all.join("\n"),
    "#endif",
  ].join("\n\n");
}
