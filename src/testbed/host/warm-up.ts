// Keeps V8's compilers out of the slots. Left alone, they take a core for milliseconds at a time during a run's
// first seconds, in every process at once. The flags are the whole process's, so call this only in one of ours.
import { setFlagsFromString } from "node:v8";
import { REHEARSED, Rehearsal } from "./rehearsal.js";

/** A crowded host gets a shorter rehearsal. */
const LONGEST_REHEARSAL_MS = 1500;
/** Thirty to sixty times the defaults. */
const PATIENT_FLAGS = process.versions.node.startsWith("20.")
  ? ["--interrupt-budget=4000000"]
  : ["--invocation-count-for-maglev=20000", "--invocation-count-for-turbofan=100000"];

/** Compiled code dies with the objects that it was compiled for, so they are kept. */
const rehearsals: Rehearsal[] = [];

/** The first call blocks for some tenths of a second. After it, only what is very hot is optimised. */
export function warmUp(): void {
  if (rehearsals.length > 0) return;
  setFlagsFromString("--always-sparkplug");
  const end = performance.now() + LONGEST_REHEARSAL_MS;
  for (const scenario of REHEARSED) {
    const rehearsal = new Rehearsal(scenario);
    rehearsals.push(rehearsal);
    while (rehearsal.step() && performance.now() < end);
  }
  for (const flag of PATIENT_FLAGS) setFlagsFromString(flag);
}
