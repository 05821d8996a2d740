import type { Requirements } from "../tasks/requirements.js";
import { collect, type Flags } from "./scenario-flags.js";

export const REQUIRE_FLAG = [
  "--require <CONDITION>",
  'exit with code 1 unless the result meets a condition such as "plr<=0.01"; repeatable',
  collect,
] as const;

/** Their code is loaded only if the flag is given. */
export async function requirementsIn({ require }: Flags): Promise<Requirements | undefined> {
  if (!require) return undefined;
  return new (await import("../tasks/requirements.js")).Requirements(require as string[]);
}
