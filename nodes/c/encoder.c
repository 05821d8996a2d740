/* An encoder for the default format, with fixed and random binary codes.
 *
 *   cc -std=c99 -o encoder encoder.c
 *   csa conform --encoder ./encoder
 */
#include "exam.h"

static uint32_t user, code_index, seed;

static void set_field(const char *name, uint32_t value) {
  if (!strcmp(name, "user")) user = value;
  else if (!strcmp(name, "code")) code_index = value;
  else if (!strcmp(name, "seed")) seed = value;
  else refuse(name);
}

static unsigned write_header(uint8_t *segment) {
  put_big_endian(segment, user, 3);
  segment[3] = (uint8_t)code_index;
  put_big_endian(segment + 4, seed, 4);
  return 8;
}

static unsigned append_segment_crc(uint8_t *segment, unsigned size) { return append_crc32(segment, size); }

/* TinyMT32, with the parameters of RFC 8682. */
static const uint32_t MAT1 = 0x8f7011ee, MAT2 = 0xfc78ff1f, TMAT = 0x3793fdff;
static uint32_t s[4];

static uint32_t next_output(void) {
  uint32_t a = (s[0] & 0x7fffffff) ^ s[1] ^ s[2];
  a ^= a << 1;
  uint32_t b = s[3] ^ s[3] >> 1 ^ a;
  s[0] = s[1];
  s[1] = s[2] ^ (b & 1 ? MAT1 : 0);
  s[2] = a ^ b << 10 ^ (b & 1 ? MAT2 : 0);
  s[3] = b;
  uint32_t t = s[0] + (s[2] >> 8);
  return s[3] ^ t ^ (t & 1 ? TMAT : 0);
}

static void seed_generator(void) {
  s[0] = seed;
  s[1] = MAT1;
  s[2] = MAT2;
  s[3] = TMAT;
  for (uint32_t i = 1; i < 8; i++) {
    uint32_t p = s[(i - 1) % 4];
    s[i % 4] ^= i + 1812433253 * (p ^ p >> 30);
  }
  for (int i = 0; i < 8; i++) next_output();
}

/* A float has too few bits for this product. */
static uint32_t next_below(uint32_t count) { return (uint32_t)((uint64_t)next_output() * count >> 32); }

static int has_distance_two(const struct code *code) {
  for (unsigned pieces = 1; pieces < 1u << k; pieces++) {
    unsigned weight = 0;
    for (unsigned j = 0; j < code->n; j++) {
      unsigned parity = 0;
      for (unsigned bits = code->columns[j] & pieces; bits; bits >>= 1) parity ^= bits & 1;
      weight += parity;
    }
    if (weight < 2) return 0;
  }
  return 1;
}

static struct code place_burst(uint32_t *slots) {
  struct code code = codes[code_index];
  seed_generator();
  for (unsigned found = 0; found < code.n;) {
    unsigned earlier = 0;
    slots[found] = next_below(frame_slots);
    while (slots[earlier] != slots[found]) earlier++;
    if (earlier == found) found++;
  }
  if (!code.is_random) return code;
  do {
    for (unsigned j = 0; j < code.n; j++) code.columns[j] = (uint8_t)(1 + next_below((1u << k) - 1));
  } while (!has_distance_two(&code));
  return code;
}
