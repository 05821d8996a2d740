import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csa, csaJson, expectRefusal, ROOT, scratch } from "../support/cli.js";
import { testWith } from "../support/needs.js";

const DEVICE = `${join(ROOT, "config/device-header.yaml")} --slot-rule ${join(ROOT, "config/slot-rules/lfsr.mjs")}`;

const PRINTER = `#include <stdio.h>
#include "vectors.h"
static void words(const uint32_t *p, uint32_t n) { while (n--) printf("%lu ", (unsigned long)*p++); }
static void hex(const uint8_t *p, uint32_t n) { while (n--) printf("%02x", *p++); printf(" "); }
#define WORD(x) words(&(x), 1)
static void burst(const csa_burst_vector *b) {
  WORD(b->frame); WORD(b->user); WORD(b->code); WORD(b->seed); WORD(b->start); WORD(b->generator_seed);
  words(b->slots, b->n); hex(b->matrix, CSA_K * b->n); hex(b->message, b->message_bytes);
  hex(b->burst, CSA_K * CSA_PAYLOAD_BYTES); hex(b->segments, b->n * CSA_SEGMENT_BYTES);
}
int main(void) {
  for (const csa_generator_vector *g = csa_generator_vectors; g != csa_generator_vectors + CSA_GENERATOR_VECTORS; g++) {
    WORD(g->seed); words(g->outputs, g->output_count);
  }
  for (const csa_pointer_vector *p = csa_pointer_vectors; p < csa_pointer_vectors + CSA_POINTER_VECTORS; p++) {
    WORD(p->seed); WORD(p->frame_slots); words(p->slots, p->slot_count);
  }
  for (uint32_t i = 0; i < CSA_BURST_VECTORS; i++) burst(csa_burst_vectors + i);
  for (const csa_frame_vector *f = csa_frame_vectors; f < csa_frame_vectors + CSA_FRAME_VECTORS; f++) {
    for (uint32_t i = 0; i < f->burst_count; i++) burst(f->bursts + i);
    for (const csa_slot_vector *s = f->superposed; s < f->superposed + f->superposed_count; s++) {
      WORD(s->slot); WORD(s->count); hex(s->bytes, CSA_SEGMENT_BYTES);
    }
    WORD(f->idle); WORD(f->clean); WORD(f->collided); WORD(f->iterations);
    words(f->delivered, f->delivered_count); words(f->lost, f->lost_count);
  }
}
`;

function valuesOf({ generator, pointers, bursts, frames, codes }) {
  const ofBurst = ({
    frame,
    user,
    code,
    seed,
    start,
    generatorSeed,
    slots,
    rows,
    message,
    burst,
    segments,
  }) => [
    [frame, user, code, seed, start ?? 0, generatorSeed ?? 0, slots],
    (rows ? [...rows.join("")].map((bit) => `0${bit}`) : codes[code].matrix).join(""),
    [message, burst, segments.join("")],
  ];
  return [
    generator.map(Object.values),
    pointers.map(({ seed, frameSlots, slots }) => [seed, frameSlots, slots]),
    bursts.map(ofBurst),
    frames.map((frame) => [
      frame.bursts.map(ofBurst),
      [...frame.superposed, frame.expected].map(Object.values),
    ]),
  ].flat(9);
}

for (const flags of [
  "--keyed",
  "--scheme mds(5,2) --pointers explicit",
  "--framing async --segment-crc none",
  DEVICE,
  "--header index:4,tag:32=4294967295,seed:9,code:3,user:7 --segment-crc CRC-32/BZIP2 --seed-policy user",
])
  testWith("cc")(`with ${flags}, the C header compiles and holds what the JSON does`, async () => {
    const cwd = scratch();
    expect((await csa(`vectors ${flags} --output vectors.h`, { cwd })).stderr).toBe("");
    expect((await csa(`vectors ${flags} --format c`)).stdout).toBe(
      readFileSync(join(cwd, "vectors.h"), "utf8"),
    );
    writeFileSync(join(cwd, "print.c"), PRINTER);
    execFileSync("cc", "-std=c99 -pedantic -Wall -Wextra -Werror -o print print.c".split(" "), { cwd });
    const printed = execFileSync(join(cwd, "print"), { encoding: "utf8" });
    expect(printed).toBe(`${valuesOf(await csaJson(`vectors ${flags}`)).join(" ")} `);
  });

/** The device's side, written from the description alone: a bit-field struct, a bitwise CRC-8 and the LFSR. */
const FIRMWARE = `#include <stdio.h>
#include <string.h>
#include "vectors.h"
struct __attribute__((packed)) header { unsigned version : 3, user : 13, battery : 4, code : 4, seed : 16; };
static unsigned checked, wrong;
static void check(const csa_burst_vector *b) {
  struct header h = {.version = CSA_VERSION_VALUE, .user = b->user, .code = b->code, .seed = b->seed};
  uint32_t state = h.seed ? h.seed : 1;
  uint8_t taken[CSA_SLOTS] = {0};
  for (uint32_t j = 0; j < b->n; j++, checked++) {
    uint8_t segment[sizeof h + CSA_PAYLOAD_BYTES + 1] = {0}, crc = 0;
    memcpy(segment, &h, sizeof h);
    for (uint32_t i = 0; i < CSA_K * CSA_PAYLOAD_BYTES; i++)
      if (b->matrix[i / CSA_PAYLOAD_BYTES * b->n + j]) segment[sizeof h + i % CSA_PAYLOAD_BYTES] ^= b->burst[i];
    for (size_t i = 0; i + 1 < sizeof segment; i++) {
      crc ^= segment[i];
      for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ (crc & 0x80 ? 0x07 : 0);
    }
    segment[sizeof segment - 1] = crc;
    for (int step = 0; step < 16; step++) state = state >> 1 ^ (state & 1 ? 0xB400 : 0);
    uint32_t slot = state % CSA_SLOTS;
    while (taken[slot]) slot = (slot + 1) % CSA_SLOTS;
    taken[slot] = 1;
    wrong += slot != b->slots[j] || memcmp(segment, b->segments + j * CSA_SEGMENT_BYTES, sizeof segment);
  }
}
int main(void) {
  for (uint32_t i = 0; i < CSA_BURST_VECTORS; i++) check(csa_burst_vectors + i);
  for (const csa_frame_vector *f = csa_frame_vectors; f < csa_frame_vectors + CSA_FRAME_VECTORS; f++)
    for (uint32_t i = 0; i < f->burst_count; i++) check(f->bursts + i);
  printf("%u checked, %u wrong", checked, wrong);
}
`;

testWith("cc")(
  "a C program with a packed bit-field struct produces the example device's segments",
  async () => {
    const cwd = scratch();
    await csa(`vectors ${DEVICE} --output vectors.h`, { cwd });
    writeFileSync(join(cwd, "firmware.c"), FIRMWARE);
    execFileSync("cc", "-std=c99 -Wall -Werror -o firmware firmware.c".split(" "), { cwd });
    const { bursts, frames } = await csaJson(`vectors ${DEVICE}`);
    const segments = [...bursts, ...frames.flatMap((frame) => frame.bursts)].flatMap(
      (burst) => burst.segments,
    );
    expect(execFileSync(join(cwd, "firmware"), { encoding: "utf8" })).toBe(
      `${segments.length} checked, 0 wrong`,
    );
    expect(bursts.map(({ seed }) => seed)).toEqual([0, 1, 0x0304, 0x8000, 0xffff]);
  },
);

testWith("c++")("the header is also C++", async () => {
  const cwd = scratch();
  await csa("vectors --output vectors.h", { cwd });
  writeFileSync(join(cwd, "print.cpp"), PRINTER);
  execFileSync("c++", "-std=c++11 -pedantic -Wall -Wextra -Werror -o print print.cpp".split(" "), { cwd });
  const printed = execFileSync(join(cwd, "print"), { encoding: "utf8" });
  expect(printed).toBe(`${valuesOf(await csaJson("vectors")).join(" ")} `);
});

test("a format that contradicts --json is refused", () =>
  expectRefusal("vectors --format c --json", /--format c/));
