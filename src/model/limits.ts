// The limits on a scenario. docs/reference/limits.md lists them with those of the codes, the wire and the nodes.

export const MAX_USERS = 2 ** 24;
export const MAX_LOAD = 16;
export const MAX_LOAD_POINTS = 1000;
export const MAX_FRAMES = 2 ** 32 - 1;
export const MAX_TRANSMITTERS = 64;
export const MAX_FEEDBACK_DELAY = 64;
/** In frames. It leaves half of the feedback delay for a long path. */
export const MAX_MEMORY = 30;
/** The largest UDP payload over IPv4. */
export const MAX_DATAGRAM_BYTES = 65_507;
export const MAX_VARIANTS = 32;
/** Limits on swept values × compared schemes, and on that product × loads. */
export const MAX_COMBINATIONS = 1000;
export const MAX_SWEPT_POINTS = 10_000;
export const MAX_CLASSES = 16;
/** Limits on the fields that the key `header` lists. */
export const MAX_HEADER_FIELDS = 32;
export const MAX_HEADER_BITS = 256;
export const MAX_EVENTS = 100_000;
export const MAX_STORMS = 1000;
/** A report lists them all in one datagram. */
export const MAX_TERMINALS = 2500;
/** A run that ends when no burst is left waits at most this many frames. */
export const MAX_DRAIN_FRAMES = 100_000;
/** The curve travels in the welcome. */
export const MAX_CURVE_POINTS = 1000;
export const MAX_CURVE_BYTES = 2 ** 20;
export const MAX_SCRIPTED_FRAMES = 1000;
export const MAX_SCRIPTED_BURSTS = 256;
/** A scripted frame travels in one beacon. */
export const MAX_SCRIPTED_FRAME_BYTES = 48_000;
/** The most memory that a receiver may use for its open frames. */
export const MAX_FRAME_MEMORY_BYTES = 2 ** 31;

export const MAX_YAML_BYTES = 64 * 2 ** 10;
export const MAX_JSON_BYTES = 16 * 2 ** 20;
export const MAX_JSON_VALUES = 1_000_000;
/** In one list or map. */
export const MAX_JSON_ENTRIES = 100_000;
/** One value in a scenario, such as a path or a scripted message. */
export const MAX_TEXT_LENGTH = 2 ** 16;
export const MAX_NESTING = 32;
export const MAX_TRACE_ROWS = 50_000_000;

/** For the names of transmitters and classes, which are sent in a join message. */
export const MAX_NAME_LENGTH = 64;

/** The longest that a user's hooks may take for one frame. It is enough for a crowded frame on a busy host. */
export const HOOK_LIMIT_MS = 5000;
