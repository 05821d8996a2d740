// What each kind of command does with a scenario key. Every key in keys.ts picks one of the rows below.
import { checksumOf } from "../../model/format/checksum.js";
import { hasTimeline } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";

/**
 * - `honours`: the key reaches the command, which has a flag for it.
 * - `refuses`: the command stops, and names the key.
 * - `omits`: the command continues with the key's default, and warns that it left the key out.
 * - `unaffected`: the key cannot change the answer, or only through another key that is refused or omitted.
 */
export type Treatment = "honours" | "refuses" | "omits" | "unaffected";

/** The commands that read a scenario, by kind. The library's functions use the names of their commands. */
export const KIND_OF = {
  run: "run",
  receiver: "run",
  report: "run",
  replay: "run",
  conform: "conform",
  simulate: "simulate",
  plot: "simulate",
  header: "header",
  analyze: "analyze",
  "plot --chart evolution": "analyze",
  vectors: "vectors",
  inspect: "inspect",
  dissector: "inspect",
} as const;

export type CommandName = keyof typeof KIND_OF;

/** A rule is a function if the treatment depends on the key's value, on other keys, or on the exact command. */
type Rule = Treatment | ((scenario: Scenario, command: CommandName) => Treatment);
export type Treatments = Readonly<Record<(typeof KIND_OF)[CommandName], Rule>>;

function row(
  ...[run, conform, simulate, header, analyze, vectors, inspect]: [Rule, Rule, Rule, Rule, Rule, Rule, Rule]
): Treatments {
  return { run, conform, simulate, header, analyze, vectors, inspect };
}

const [honours, refuses, omits, ___] = ["honours", "refuses", "omits", "unaffected"] as const;
const ifSteered: Rule = ({ targetLoad, loadControl, policy, compare }) =>
  targetLoad === null || loadControl || policy || compare.some((each) => each.policy) ? honours : omits;
/** With a CRC of 8 bits or none, damaged segments are often read, and only a run with real bytes shows the effect. */
const hasWeakCrc = ({ segmentCrc }: Scenario): boolean => checksumOf(segmentCrc).bytes < 2;
const ifChecked =
  (otherwise: Treatment): Rule =>
  (scenario) =>
    hasWeakCrc(scenario) ? otherwise : honours;
const ifNoisy: Rule = ({ bitErrorRate }) => (bitErrorRate > 0 ? honours : ___);
/** Theory does not model seeds, but the seed field of a custom header adds to a segment's size. */
const ifSized: Rule = ({ header, bitErrorRate }) => (header && bitErrorRate > 0 ? honours : omits);
/** The exam would blame the transmitter for a drift that the scenario requested. */
const ifNoDrift: Rule = ({ clockDrift }) => (clockDrift.length > 0 ? omits : honours);
/** Events and traces can give times, which the frame's duration turns into frames. */
const ifTimed: Rule = (scenario) => (hasTimeline(scenario) ? honours : ___);
/** A simulation has no applications, but a recorded trace can replace them. */
const ifTraced: Rule = ({ trace }) => (trace ? honours : omits);
const ifEventsChecked: Rule = (scenario) =>
  hasWeakCrc(scenario) && scenario.events.some(({ bitErrorRate }) => bitErrorRate) ? refuses : honours;
const only =
  (able: CommandName): Rule =>
  (_, command) =>
    command === able ? honours : refuses;

// biome-ignore format: a table reads best in columns
export const TREATED = {
  //                  run      conform  simulate   header   analyze  vectors  inspect
  everywhere:     row(honours, honours, honours,   honours, honours, honours, honours),
  // Inspect reads loads and frames from its --scenario only to number a frame whose beacon it missed.
  asLoad:         row(honours, honours, honours,   honours, honours, honours, ___),
  asSampling:     row(honours, honours, honours,   honours, ___,     honours, ___),
  // It changes when bursts are delivered, and not which.
  asDecoding:     row(honours, honours, honours,   ___,     ___,     ___,     ___),
  // Theory assumes synchronous frames. Carriers have no effect in an infinitely long frame.
  asFraming:      row(honours, honours, honours,   honours, omits,   honours, honours),
  asMemory:       row(honours, omits,   honours,   honours, omits,   ___,     ___),
  asCarriers:     row(honours, honours, honours,   honours, ___,     honours, honours),
  asFormat:       row(honours, honours, honours,   honours, ___,     honours, honours),
  // Theory needs a segment's size to know the share that bit errors damage.
  asSize:         row(honours, honours, honours,   honours, ifNoisy, honours, honours),
  asSlotDraw:     row(honours, honours, honours,   honours, omits,   honours, honours),
  asSeedWidth:    row(honours, honours, honours,   honours, ifSized, honours, honours),
  asErasure:      row(honours, honours, honours,   honours, honours, omits,   ___),
  asRadio:        row(honours, honours, honours,   honours, honours, omits,   ___),
  asTraffic:      row(honours, honours, honours,   honours, honours, omits,   ___),
  asFeedback:     row(honours, honours, honours,   omits,   omits,   omits,   ___),
  asRetrySetting: row(honours, honours, honours,   ___,     ___,     ___,     ___),
  asTargetLoad:   row(honours, honours, ifSteered, ___,     ___,     ___,     ___),
  // Arrival times change the counts, and only a run has them.
  asStrictTiming: row(honours, honours, refuses,   omits,   omits,   omits,   ___),
  asBitErrors:    row(honours, honours, ifChecked(refuses), honours, ifChecked(omits), omits, ___),
  asQueue:        row(honours, honours, honours,   omits,   omits,   ___,     ___),
  asFade:         row(honours, honours, honours,   honours, omits,   omits,   ___),
  // Only a run or a simulation can change over time and call the user's modules.
  asEvents:       row(honours, omits,   ifEventsChecked, omits, omits, omits, omits),
  asModule:       row(honours, omits,   honours,   omits,   omits,   omits,   omits),
  asTerminals:    row(honours, omits,   ifTraced,  omits,   omits,   omits,   omits),
  asMeasure:      row(honours, omits,   honours,   omits,   omits,   ___,     ___),
  asSlotTime:     row(honours, honours, ifTimed,   ___,     ___,     ___,     ___),
  // These change no count by themselves.
  asRunSetting:   row(honours, honours, ___,       ___,     ___,     ___,     ___),
  asClockDrift:   row(honours, ifNoDrift, ___,     ___,     ___,     ___,     ___),
  asProcesses:    row(honours, omits,   ___,       ___,     ___,     ___,     ___),
  asFilesSent:    row(honours, omits,   refuses,   omits,   omits,   omits,   ___),
  asFilesKept:    row(honours, omits,   omits,     omits,   omits,   omits,   ___),
  // A script that lists slots also sets the kind of pointer.
  asScript:       row(honours, honours, honours,   omits,   omits,   refuses, honours),
  asStoppingRule: row(refuses, refuses, honours,   omits,   ___,     omits,   ___),
  asComparison:   row(refuses, refuses, honours,   refuses, honours, omits,   omits),
  // A receiver, a capture and an evolution chart each have one scenario.
  asSweep:        row(only("run"), refuses, honours, refuses, only("analyze"), refuses, refuses),
} satisfies Record<string, Treatments>;

const ONE_FORMAT = "it describes one scheme and one format";
const ONE_WELCOME = "a transmitter is told one scenario, in its welcome";
const ONE_REFERENCE = "formats are compared on the same users and codes";

const WEAK_CRC = "a CRC of 8 bits or none lets damaged segments through, and only a run has their bytes";

/** Why a command refuses a key. */
export const WHY_REFUSED: Partial<Record<keyof Treatments, Partial<Record<keyof Scenario, string>>>> = {
  simulate: { bitErrorRate: WEAK_CRC, events: WEAK_CRC },
  conform: {
    stopAfter: "the verdict does not depend on lost bursts",
    compare: ONE_WELCOME,
    sweep: ONE_WELCOME,
  },
  header: { compare: ONE_REFERENCE, sweep: ONE_REFERENCE },
  vectors: { script: "test vectors are derived from seeds, which a script does not use", sweep: ONE_FORMAT },
  inspect: { sweep: ONE_FORMAT },
};
