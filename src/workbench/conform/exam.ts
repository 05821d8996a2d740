// The scenario of the examination, and the users that the transmitter hosts in each of its frames.

import type { Layer } from "../../experiment/scenario/resolve.js";
import { parseScheme } from "../../model/codes/notation/notation.js";
import { InputError } from "../../model/common/errors.js";
import type { Model } from "../../model/model.js";
import { slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { Assignment } from "../../testbed/receiver/frames/hosting.js";
import { RECORDS_AT, SLOT_BYTES, TRAILER_BYTES } from "../../testbed/wire/datagram.js";
import { timingOf } from "../../testbed/wire/timing.js";

/** The numbers of slots, users, frames and datagrams per frame need more than one byte, and user ids more than two. */
export const FULL_EXAM: Layer = {
  scheme: "0.5*[1100,0111] + 0.1*[110,011] + 0.25*random(4,2) + 0.15*random(7,2)",
  slots: 300,
  users: 70_000,
  frames: 260,
  clock: "lockstep",
  feedbackDelay: 3,
};
const CODES_OF_ONE_LENGTH = "0.6*[11010,01101] + 0.4*random(5,2)";
const RECORDS_IN_DATAGRAM = 4;
const MOST_USERS = 300;
const FEW_USERS = 3;
const WINDOW = 16;
const FEWEST_TIMES = 20;
const EMPTY_FRAME = 3;
/** Earlier frames have many users. Later ones have few, because they serve only to raise the frame number. */
const FIRST_QUIET_FRAME = 5;

/** With two loads, a frame's number differs from its index. Long slots keep the host's delays from causing a failure. */
const LOADS = [1, 3];
const SHORT_EXAM: Layer = { slots: 50, load: LOADS, frames: 2, slotTime: "20ms" };
/** A scenario file keeps its own number of slots, because the width of listed slots depends on it. */
export const FILE_EXAM: Layer = { frames: 2 };
/** Setting one of these selects the real-time clock. */
const TIMED_KEYS = ["slotTime", "strict", "guardTime", "slotHold", "clockOffset", "clockDrift"];

export interface Exam {
  readonly model: Model;
  /** Left out for a script, which names its own users. */
  readonly assign?: Assignment;
}

/** Lowers the default loads to the number of users that the header can address. */
function fittedLoads(loads: readonly number[], { slots, userBits, scheme }: Scenario): number[] {
  const most = (2 ** userBits * parseScheme(scheme).k) / slots;
  return [...new Set(loads.map((load) => Math.min(load, most)))];
}

/** Adapts `exam` to the scenario's carriers and framing, with enough slot times for any usual code. */
function fitted(exam: Layer, scenario: Scenario): Layer {
  const { carriers, framing } = scenario;
  const times = Math.max(Math.ceil((exam.slots as number) / carriers), FEWEST_TIMES);
  const block = framing === "coupled" ? parseScheme(CODES_OF_ONE_LENGTH).maxLength : 1;
  return {
    ...exam,
    slots: carriers * block * Math.ceil(times / block),
    ...(slides(scenario) && { feedbackDelay: null }),
    ...(framing === "coupled" && { scheme: CODES_OF_ONE_LENGTH }),
  };
}

/** Frame 0 has the lowest ids and frame 1 the highest. `most` bounds a frame's users. */
function assignment(most: number, isLong: boolean): Assignment {
  return (frame, total, window) => {
    const some = (firstUser: number, users: number): ReturnType<Assignment> => ({
      firstUser,
      users: Math.min(users, total - firstUser),
      window: Math.min(window, WINDOW),
    });
    const third = Math.floor(total / 3);
    if (frame === 0) return some(0, Math.min(most, isLong ? 2 ** 8 : total));
    if (frame === 1) return some(Math.max(third, total - most), most);
    if (frame === EMPTY_FRAME && isLong) return some(third, 0);
    return some(third, frame >= FIRST_QUIET_FRAME && isLong ? FEW_USERS : most);
  };
}

export function examOf(model: Model): Exam {
  return { model, ...(!model.scenario.script && { assign: assignment(Number.POSITIVE_INFINITY, false) }) };
}

type Resolve = (defaults: Layer) => Scenario;
type Load = (scenario: Scenario) => Promise<Model>;

async function fullExam(resolve: Resolve, load: Load): Promise<Exam> {
  const { users, ...unloaded } = fitted(FULL_EXAM, resolve(FULL_EXAM));
  const plain = resolve({ ...unloaded, users });
  // Only keying depends on a frame's index.
  const defaults = plain.keyed
    ? { ...unloaded, load: fittedLoads([3, 16], plain), frames: 130 }
    : { ...unloaded, users: Math.min(users as number, 2 ** plain.userBits) };
  const { layout } = await load(resolve(defaults));
  const fitting = RECORDS_AT + TRAILER_BYTES + RECORDS_IN_DATAGRAM * (SLOT_BYTES + layout.bytes);
  const datagramBytes = Math.min(Math.max(64, fitting), plain.datagramBytes);
  const model = await load(resolve({ ...defaults, datagramBytes }));
  timingOf(model);
  return { model, assign: assignment(MOST_USERS, true) };
}

/** `given` contains the keys that flags set, and `resolve` applies them on top of some defaults. */
export async function chooseExam(given: Layer, resolve: Resolve, load: Load): Promise<Exam> {
  const isTimed = given.clock ? given.clock === "realtime" : TIMED_KEYS.some((key) => key in given);
  if (!isTimed && (given.traffic ?? "fixed") === "fixed") {
    try {
      return await fullExam(resolve, load);
    } catch (error) {
      // A format too narrow for the full exam gets the short one, which reports any error in the flags.
      if (!(error instanceof InputError)) throw error;
    }
  }
  const clock = isTimed ? "realtime" : "lockstep";
  const short: Layer = { ...fitted(SHORT_EXAM, resolve(SHORT_EXAM)), clock };
  return examOf(await load(resolve({ ...short, load: fittedLoads(LOADS, resolve(short)) })));
}
