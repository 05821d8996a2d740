// What passes between the server of `csa class` and its pages.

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

export interface Settings {
  slots: number;
  /** Whether a burst is repeated whole, or cut into two pieces and encoded. */
  codes: "copies" | "pieces";
  cancellation: boolean;
  simulated: number;
  /** Whether new players may join. */
  isOpen: boolean;
}

/** Either the same `slots` in every frame, or a strategy: `code` in random slots, in a share `rate` of the frames. */
export interface Choice {
  isByHand: boolean;
  slots: number[];
  code: number;
  rate: number;
}

/** In bursts. One burst that is sent once, without coding, takes energy 1. */
export interface Score {
  sent: number;
  delivered: number;
  energy: number;
}

export interface Player {
  readonly user: number;
  /** A student's text. */
  readonly name: string;
  readonly isProgram: boolean;
  choice: Choice;
  total: Score;
  /** The last round. `wasDelivered` and `why` are about its last frame. */
  last?: Score & { played: string; wasDelivered: boolean; why: string[] };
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
  /** Without their choices, which the projector must not give away. */
  players: (Omit<Player, "choice"> & { isReady: boolean })[];
  rounds: RoundTotals[];
}
