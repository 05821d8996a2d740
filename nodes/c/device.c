/* An encoder for the header of config/device-header.yaml and the slot rule of config/slot-rules/lfsr.mjs.
 *
 *   cc -std=c99 -o device nodes/c/device.c
 *   csa conform config/device-header.yaml --slot-rule config/slot-rules/lfsr.mjs --encoder ./device
 */
#include "exam.h"

/* GCC and Clang fill bit-fields from the lowest bit on a little-endian machine, such as x86 or ARM. */
static struct __attribute__((packed)) header {
  unsigned version : 3;
  unsigned user : 13;
  unsigned flags : 4;
  unsigned code : 4;
  unsigned seed : 16;
} header = {.version = 5};

static void set_field(const char *name, uint32_t value) {
  if (!strcmp(name, "user")) header.user = value;
  else if (!strcmp(name, "flags")) header.flags = value;
  else if (!strcmp(name, "code")) header.code = value;
  else if (!strcmp(name, "seed")) header.seed = value;
  else refuse(name);
}

static unsigned write_header(uint8_t *segment) {
  memcpy(segment, &header, sizeof header);
  return sizeof header;
}

/* CRC-8/SMBUS. */
static unsigned append_segment_crc(uint8_t *segment, unsigned size) {
  uint8_t crc = 0;
  for (unsigned at = 0; at < size; at++) {
    crc ^= segment[at];
    for (int bit = 0; bit < 8; bit++) crc = (uint8_t)(crc & 0x80 ? crc << 1 ^ 0x07 : crc << 1);
  }
  segment[size] = crc;
  return size + 1;
}

static int contains(const uint32_t *slots, unsigned count, uint32_t slot) {
  while (count--)
    if (slots[count] == slot) return 1;
  return 0;
}

/* A 16-bit Galois LFSR, modulo the number of slots, with linear probing. It would never leave the state 0. */
static struct code place_burst(uint32_t *slots) {
  struct code code = codes[header.code];
  uint16_t state = header.seed ? header.seed : 1;
  if (code.is_random) refuse("random codes");
  for (unsigned j = 0; j < code.n; j++) {
    for (int step = 0; step < 16; step++) state = state >> 1 ^ (state & 1 ? 0xb400 : 0);
    slots[j] = state % frame_slots;
    while (contains(slots, j, slots[j])) slots[j] = (slots[j] + 1) % frame_slots;
  }
  return code;
}
