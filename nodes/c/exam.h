/* The parts that all formats share: the burst, its segments, and the lines of `csa conform --encoder`.
 * Include this file once, and define the four functions that are declared below. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CODES = 64, MAX_SEGMENTS = 32, MAX_BURST = 66000, MAX_SEGMENT = 66100, MAX_LINE = 132000 };

struct code {
  unsigned n;
  int is_random;
  uint8_t columns[MAX_SEGMENTS]; /* Bit i of column j is set if segment j contains piece i. */
};

static unsigned frame_slots, k, payload_bytes;
static struct code codes[MAX_CODES];

/* Stores one field of the next burst's header. */
static void set_field(const char *name, uint32_t value);
/* Returns the next burst's code, and fills in its n slots. */
static struct code place_burst(uint32_t *slots);
/* Writes the header, and returns its size. */
static unsigned write_header(uint8_t *segment);
/* Appends the segment's CRC, and returns the new size. */
static unsigned append_segment_crc(uint8_t *segment, unsigned size);

static void refuse(const char *what) {
  fprintf(stderr, "this encoder does not support %s\n", what);
  exit(1);
}

static void put_big_endian(uint8_t *to, uint32_t value, unsigned bytes) {
  while (bytes--) *to++ = (uint8_t)(value >> 8 * bytes);
}

static unsigned append_crc32(uint8_t *bytes, unsigned size) {
  uint32_t crc = 0xffffffff;
  for (unsigned at = 0; at < size; at++) {
    crc ^= bytes[at];
    for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xedb88320 : crc >> 1;
  }
  put_big_endian(bytes + size, ~crc, 4);
  return size + 4;
}

static void encode(unsigned kind, unsigned age, const char *message_hex) {
  uint8_t burst[MAX_BURST] = {0};
  unsigned length = (unsigned)strlen(message_hex) / 2;
  put_big_endian(burst, length, 2);
  burst[2] = (uint8_t)kind;
  put_big_endian(burst + 3, age, 2);
  for (unsigned at = 0; at < length; at++) {
    char digits[] = {message_hex[2 * at], message_hex[2 * at + 1], '\0'};
    burst[5 + at] = (uint8_t)strtoul(digits, NULL, 16);
  }
  append_crc32(burst, k * payload_bytes - 4);

  uint32_t slots[MAX_SEGMENTS];
  struct code code = place_burst(slots);
  for (unsigned j = 0; j < code.n; j++) {
    uint8_t segment[MAX_SEGMENT] = {0};
    unsigned size = write_header(segment);
    for (unsigned piece = 0; piece < k; piece++)
      if (code.columns[j] >> piece & 1)
        for (unsigned at = 0; at < payload_bytes; at++) segment[size + at] ^= burst[piece * payload_bytes + at];
    size = append_segment_crc(segment, size + payload_bytes);
    printf("segment %lu ", (unsigned long)slots[j]);
    for (unsigned at = 0; at < size; at++) printf("%02x", segment[at]);
    printf("\n");
  }
  printf("done\n");
  fflush(stdout);
}

/* The next word of the line, or an empty string at its end. */
static const char *next_word(void) {
  const char *word = strtok(NULL, " \r\n");
  return word ? word : "";
}

static uint32_t next_number(void) { return (uint32_t)strtoul(next_word(), NULL, 10); }

static void read_code(void) {
  uint32_t index = next_number();
  struct code code = {next_number(), 0, {0}};
  if (index >= MAX_CODES || code.n > MAX_SEGMENTS) refuse("so many codes, or one so long");
  for (unsigned piece = 0; piece < k; piece++) {
    const char *row = next_word();
    if (!strcmp(row, "mds")) refuse("MDS codes");
    if (!strcmp(row, "random")) code.is_random = 1;
    for (unsigned j = 0; row[j]; j++)
      if (row[j] == '1') code.columns[j] |= (uint8_t)(1 << piece);
  }
  codes[index] = code;
}

int main(void) {
  char line[MAX_LINE];
  while (fgets(line, sizeof line, stdin)) {
    const char *verb = strtok(line, " \r\n");
    if (!strcmp(verb, "set")) {
      const char *name = next_word();
      if (!strcmp(name, "slots")) frame_slots = next_number();
      if (!strcmp(name, "k")) k = next_number();
      if (!strcmp(name, "payloadBytes")) payload_bytes = next_number();
    } else if (!strcmp(verb, "code")) {
      read_code();
    } else if (!strcmp(verb, "value")) {
      const char *name = next_word();
      set_field(name, next_number());
    } else if (!strcmp(verb, "encode")) {
      next_word(); /* The frame's number matters only to keyed headers and to some slot rules. */
      unsigned kind = next_number();
      unsigned age = next_number();
      encode(kind, age, next_word());
    }
  }
  return 0;
}
