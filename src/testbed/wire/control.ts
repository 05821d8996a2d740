// Control messages: an envelope, then one MessagePack map. docs/reference/protocol.md explains each field.
// Unknown keys are ignored, so that later versions can add some. Times are milliseconds.

import * as v from "valibot";
import { viewOf } from "../../model/format/memory.js";
import { pack, unpackFirst } from "../../model/format/msgpack.js";
import { MAX_CLASSES, MAX_NAME_LENGTH, MAX_USERS } from "../../model/limits.js";
import {
  type DatagramType,
  ENVELOPE_BYTES,
  type Envelope,
  type Membership,
  writeEnvelope,
} from "./datagram.js";

/** More than any challenge, so that an unproven address is never sent more than it sent. */
export const MIN_JOIN_BYTES = 128;
/** The most datagrams that one beacon or request asks for. */
export const MAX_WINDOW = 200;
/** Keeps a beacon within one datagram. */
export const MAX_ACKNOWLEDGED_USERS = 480_000;
/** The data of every fragment of an answer but the last. With it a datagram fits IPv6's minimum MTU. */
export const ANSWER_DATA_BYTES = 1100;
/** The most times in one `arrivals`. */
export const MAX_ARRIVALS = 120;
/** The receiver sends all the other types. */
export const TRANSMITTER_TYPES: readonly DatagramType[] = [
  "data",
  "join",
  "report",
  "ping",
  "leave",
  "arrivals",
  "claim",
];

const count = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 32 - 1));
const time = v.pipe(v.number(), v.finite());
const bytes = v.instance<new () => Uint8Array>(Uint8Array);
const token = v.pipe(bytes, v.minLength(8), v.maxLength(32));
const sentence = v.pipe(v.string(), v.maxLength(1000));
const flag = v.optional(v.boolean());
const zeroIfAbsent = v.nullish(count, 0);

const liveCounts = v.object({
  taken: count,
  overflowed: count,
  abandoned: count,
  answers: zeroIfAbsent,
  orphaned: zeroIfAbsent,
  unsent: zeroIfAbsent,
  refused: zeroIfAbsent,
});

const code = v.object({ weight: v.number(), n: count, rows: v.nullable(v.array(v.string())), mds: flag });
const scriptedBurst = v.object({
  user: count,
  code: v.optional(count),
  seed: v.optional(count),
  slots: v.optional(v.array(count)),
  message: v.optional(v.string()),
});

const traffic = v.object({ arrived: count, overflowed: count, resent: count, abandoned: count });
/** A terminal's number, its bursts that arrived in this frame, and since its claim its datagrams taken, overflowed and abandoned. */
const terminalCounts = v.nullish(v.array(v.tuple([count, count, count, count, count])));
const label = v.pipe(v.string(), v.maxLength(2 * MAX_NAME_LENGTH));
const userGroup = v.object({
  kind: v.picklist(["background", "beta", "uniform", "trace", "terminals"]),
  firstUser: count,
  users: count,
  rate: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(MAX_USERS))),
  frame: v.optional(count),
  frames: v.optional(count),
  offset: v.optional(count),
});

const SCHEMAS = {
  join: v.object({
    nonce: token,
    name: v.nullish(v.pipe(v.string(), v.maxLength(MAX_NAME_LENGTH))),
    class: v.nullish(v.pipe(v.string(), v.maxLength(MAX_NAME_LENGTH))),
    cookie: v.nullish(token),
    seat: v.nullish(count),
    backlog: zeroIfAbsent,
    live: v.nullish(v.boolean(), false),
    features: v.nullish(v.array(v.string()), []),
    heldMs: v.nullish(v.pipe(time, v.minValue(0)), 0),
    policy: v.nullish(sentence),
    slotRule: v.nullish(sentence),
    scheme: v.nullish(v.string()),
    trace: v.nullish(sentence),
    padding: v.optional(v.unknown()),
  }),
  challenge: v.object({ nonce: token, cookie: token, realtime: v.nullish(v.boolean(), false) }),
  welcome: v.object({
    nonce: token,
    seat: count,
    frame: count,
    k: count,
    codes: v.array(code),
    headerBytes: count,
    payloadBytes: count,
    records: count,
    slotMs: time,
    silenceMs: v.pipe(time, v.minValue(1)),
    crc: v.optional(v.unknown()),
    generatorSample: v.array(count),
    classWeights: v.optional(v.array(v.array(v.number()))),
    ids: v.optional(v.object({ users: count, classEnds: v.array(count), peakBursts: time })),
    earlierEvents: v.optional(count),
    scenario: v.record(v.string(), v.unknown()),
    features: v.nullish(v.array(v.string()), []),
  }),
  refusal: v.object({ nonce: token, reason: sentence }),
  beacon: v.object({
    classEnds: v.optional(v.array(count)),
    unhosted: v.optional(count),
    restarts: flag,
    frame: count,
    point: count,
    index: count,
    firstUser: count,
    users: count,
    access: v.pipe(v.number(), v.minValue(0), v.maxValue(1)),
    window: count,
    now: time,
    start: v.nullable(time),
    ack: v.nullable(v.object({ frame: count, decoded: bytes })),
    script: v.optional(v.array(scriptedBurst)),
    groups: v.optional(v.array(userGroup)),
    events: v.optional(v.array(v.unknown())),
    wantsLosses: flag,
    path: v.optional(v.object({ roundTripMs: count, feedbackDelay: v.pipe(count, v.minValue(2)) })),
  }),
  report: v.object({
    frame: count,
    round: zeroIfAbsent,
    datagrams: count,
    segments: count,
    bursts: count,
    backlog: zeroIfAbsent,
    traffic: v.nullish(traffic),
    classTraffic: v.nullish(v.pipe(v.array(traffic), v.maxLength(MAX_CLASSES))),
    held: v.nullish(count),
    terminals: terminalCounts,
    losses: v.nullish(v.array(count)),
    live: v.nullish(liveCounts),
    failedSends: v.nullish(count),
  }),
  request: v.object({ frame: count, round: count, missing: v.pipe(v.array(count), v.maxLength(MAX_WINDOW)) }),
  closed: v.object({ frame: count, reported: v.boolean(), received: bytes }),
  ping: v.object({ sent: time, roundTripMs: v.nullish(v.pipe(time, v.minValue(0))) }),
  pong: v.object({ sent: time, now: time }),
  stop: v.object({
    reason: v.picklist(["finished", "interrupted", "failed", "dropped"]),
    detail: sentence,
    frames: count,
  }),
  leave: v.object({
    reason: v.nullish(sentence),
    failed: v.nullish(v.boolean()),
    terminals: terminalCounts,
    failedSends: v.nullish(count),
    live: v.nullish(liveCounts),
  }),
  claim: v.object({ id: count, name: label, address: label, class: v.nullish(label) }),
  grant: v.object({ id: count, terminal: v.nullable(count) }),
  answer: v.object({ flow: count, opener: count, id: count, index: count, count, data: bytes }),
  arrivals: v.object({
    id: count,
    times: v.pipe(v.array(time), v.maxLength(MAX_ARRIVALS)),
    pathMs: v.pipe(time, v.minValue(0)),
  }),
} satisfies Record<Exclude<DatagramType, "data">, v.GenericSchema>;

export type ControlType = keyof typeof SCHEMAS;
export type Body<Type extends ControlType> = v.InferOutput<(typeof SCHEMAS)[Type]>;
export type BodyInput<Type extends ControlType> = v.InferInput<(typeof SCHEMAS)[Type]>;
export type Control = { [Type in ControlType]: { type: Type; body: Body<Type> } }[ControlType];

interface ControlFault {
  readonly type: "fault";
  /** Which key is wrong, and how. It may contain a peer's text. */
  readonly detail: string;
}

/** `body` must contain no `undefined`. */
export function encodeControl<Type extends ControlType>(
  membership: Membership,
  type: Type,
  body: BodyInput<Type>,
): Uint8Array {
  const packed = pack(body);
  const datagram = Buffer.allocUnsafe(ENVELOPE_BYTES + packed.length);
  writeEnvelope(viewOf(datagram), type, membership);
  datagram.set(packed, ENVELOPE_BYTES);
  return datagram;
}

/** Binary fields share memory with the datagram. */
export function decodeControl({ type, bytes: datagram }: Envelope): Control | ControlFault {
  const map = type === "data" ? undefined : unpackFirst(datagram.subarray(ENVELOPE_BYTES));
  if (type === "data" || typeof map !== "object" || map === null || Array.isArray(map)) {
    return { type: "fault", detail: "the body is not a MessagePack map" };
  }
  try {
    return { type, body: v.parse(SCHEMAS[type], map, { abortEarly: true }) } as Control;
  } catch (error) {
    const [issue] = v.isValiError(error) ? error.issues : [];
    const detail = issue ? `${v.getDotPath(issue)}: ${issue.message}` : "the map is malformed";
    return { type: "fault", detail };
  }
}
