// The messages between the server of `csa class` and its pages.
import * as v from "valibot";

export const LIMITS = {
  players: 250,
  simulated: 250,
  /** The longest code must fit. */
  fewestSlots: 8,
  slots: 500,
  frames: 100,
  rounds: 1000,
  nameLength: 24,
};

export const count = (least: number, most: number): v.GenericSchema<number> => {
  const message = `must be a whole number from ${least} to ${most}`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(least, message), v.maxValue(most, message));
};

export const SETTINGS = v.object({
  slots: count(LIMITS.fewestSlots, LIMITS.slots),
  /** Whether a burst is repeated whole, or cut into two pieces and encoded. */
  codes: v.picklist(["copies", "pieces"]),
  cancellation: v.boolean(),
  simulated: count(0, LIMITS.simulated),
  /** Whether new players may join. */
  isOpen: v.boolean(),
});
export type Settings = v.InferOutput<typeof SETTINGS>;

/** Either the same `slots` in every frame, or a strategy: `code` in random slots, in a share `rate` of the frames. */
export const CHOICE = v.object({
  isByHand: v.boolean(),
  slots: v.array(count(0, LIMITS.slots)),
  code: count(0, 255),
  rate: v.pipe(v.number(), v.minValue(0), v.maxValue(1)),
});
export type Choice = v.InferOutput<typeof CHOICE>;

/** In bursts. One burst that is sent once, without coding, takes energy 1. */
export interface Score {
  sent: number;
  delivered: number;
  energy: number;
}

/** `why` is the result of a burst, and then a sentence for each of its slots. */
export type Explanation = { wasDelivered: boolean; why: string[] };

export interface Player {
  readonly user: number;
  /** Untrusted text. */
  readonly name: string;
  readonly isProgram: boolean;
  choice: Choice;
  total: Score;
  /** The last round. The explanation is about its last frame. */
  last?: Score & Explanation & { played: string };
  /** What is wrong with a transmitter program. */
  problem?: string;
}

export interface RoundTotals extends Score, Pick<Settings, "slots" | "cancellation"> {
  round: number;
  frames: number;
  load: number;
  throughput: number;
}

interface State {
  /** A request with this version waits for the next one. */
  version: number;
  settings: Settings;
}

export interface PhoneState extends State {
  codes: { name: string; length: number }[];
  player: Player;
  round: RoundTotals | null;
}

export interface TeacherState extends State {
  address: string;
  code: string;
  /** Without their choices, which the projector must not reveal. */
  players: (Omit<Player, "choice"> & { isReady: boolean })[];
  rounds: RoundTotals[];
}
