// The conditions of --require. Their field names are checked before a run, against the result of one empty frame.
// Their values are checked after the run.

import type { Point, Result } from "../../experiment/results/result.js";
import { blank, cellsOf, withEveryField } from "../../experiment/results/result-csv.js";
import { LOSS_CAUSES, noLiveCounts, type RunResult } from "../../experiment/results/run-result.js";
import { addCounts } from "../../experiment/results/segment-account.js";
import { describeSwept } from "../../experiment/scenario/sweep.js";
import { loadModels, planPoints, pointsOf } from "../../experiment/simulation/plan.js";
import { countDelay } from "../../model/accounts/delay-counts.js";
import { emptyTallyFor, tallyFrame } from "../../model/accounts/loss-tally.js";
import { InputError, within } from "../../model/common/errors.js";
import { milliseconds, parseDuration, parseNumber, tidy } from "../../model/common/numbers.js";
import { quoted, suggestion } from "../../model/common/text.js";
import { countsOf, emptyOutcome, type FrameOutcome } from "../../model/frames/frame-loop.js";
import type { Model } from "../../model/model.js";
import { hasRadio } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { liveTotals } from "../../testbed/live/gateway.js";
import { FrameRows } from "../../testbed/receiver/accounts/frame-rows.js";
import { PointAccount } from "../../testbed/receiver/accounts/point-account.js";
import type { ClosedFrame } from "../../testbed/receiver/frames/frame.js";
import { printNote } from "../terminal/output.js";

type Measured = Pick<Result, "points"> & Partial<Omit<RunResult, "points">>;
type Subject = { name: string; cells: Map<string, unknown> };

// The compiler checks these against the result's types.
const LATENCIES = {
  latencyMs: { mean: 0, p50: 0, p99: 0 },
  latencyPartsMs: { protocol: 0, network: 0, emulator: 0 },
};
const lostTo = blank(LOSS_CAUSES, 0) as Record<(typeof LOSS_CAUSES)[number], number>;
const TERMINAL = { name: "", address: "", taken: 0, forwarded: 0, lost: 0, lostTo, waiting: 0 };

const COMPARISONS: Record<string, (value: number, limit: number) => boolean> = {
  "<": (value, limit) => value < limit,
  "<=": (value, limit) => value <= limit,
  ">": (value, limit) => value > limit,
  ">=": (value, limit) => value >= limit,
  "==": (value, limit) => value === limit,
  "!=": (value, limit) => value !== limit,
};

function readCondition(text: string): { text: string; field: string; holds(value: number): boolean } {
  const [, field, sign, written] = /^\s*([\w.-]+)\s*([<>]=?|[=!]=)(.*)$/.exec(text) ?? [];
  if (!field) throw new InputError(`${quoted(text)} is not a condition such as "plr<=0.01" or "corrupt==0"`);
  const isTime = /Ms\b/.test(field) && /s\s*$/.test(written);
  const limit = isTime ? milliseconds(parseDuration(written, 0, Number.MAX_VALUE)) : parseNumber(written);
  return { text, field, holds: (value) => COMPARISONS[sign](tidy(value), tidy(limit)) };
}

/** What conditions are checked against: the run, the points and the terminals. Each has its fields by their dotted names. */
function subjectsOf({ points, seconds, live, roundTripMs, terminals = [] }: Measured): Subject[][] {
  const subject = (name: string, fields: object): Subject => ({ name, cells: new Map(cellsOf(fields)) });
  const nameOf = ({ scheme, load, swept }: Point): string =>
    `${scheme} at load ${tidy(load)}${swept ? `, ${describeSwept(swept)}` : ""}`;
  return [
    [subject("the run", { seconds, roundTripMs, live: live && { refused: 0, ...live } })],
    points.map((point) => subject(nameOf(point), withEveryField(point))),
    terminals.map((row) => subject(`the terminal ${row.name}`, { terminals: row })),
  ];
}

/** The frame has a delay and an age, so that a field is null only if it can never have a value. */
function emptyFrame(model: Model): FrameOutcome {
  const outcome = emptyOutcome(model, { frame: 0, point: 0, index: 0, access: 1 });
  for (const { delayFrames } of [outcome, ...outcome.classes]) countDelay(delayFrames, 1);
  if (outcome.age) addCounts(outcome.age, { area: 1, time: 1 });
  return Object.assign(outcome, { delays: [1] }, hasRadio(model.scenario) && { lostToInterference: 0 });
}

export class Requirements {
  private readonly conditions: ReturnType<typeof readCondition>[];

  constructor(texts: readonly string[]) {
    this.conditions = within("--require", () => texts.map(readCondition));
  }

  /** Refuses a field that is not a number in `result`. A measured result may also have null there. */
  checkFields(result: Measured, isMeasured: boolean = false): void {
    const all = subjectsOf(result).flatMap((kind) => [...(kind[0]?.cells ?? [])]);
    const isNumber = (value: unknown): boolean => typeof value === "number" || (isMeasured && value === null);
    const known = all.flatMap(([name, value]) => (isNumber(value) ? name : []));
    const { field } = this.conditions.find((each) => !known.includes(each.field)) ?? {};
    if (!field) return;
    const hint = suggestion(field, known);
    throw new InputError(`--require: this command and scenario give no number named ${quoted(field)}${hint}`);
  }

  checkRun(model: Model, isLive: boolean): void {
    const account = new PointAccount(model);
    const unheard = { accounts: [], slotFaults: {}, duplicates: 0, corrupt: 0 };
    account.add({ ...emptyFrame(model), ...unheard } as unknown as ClosedFrame);
    const isTimed = model.scenario.clock === "realtime";
    const timed = isTimed ? { goodput: 0 } : {};
    const points = [{ ...account.point(model.points[0]), ...new FrameRows(model).timelineField, ...timed }];
    const live = { ...liveTotals(noLiveCounts()), ...(isLive && isTimed && LATENCIES) };
    const row = { ...TERMINAL, latencyMs: live.latencyMs };
    const terminals = isLive && model.scenario.terminals > 0 ? [row] : [];
    this.checkFields({ seconds: 0, roundTripMs: isTimed ? 0 : null, live, terminals, points });
  }

  async checkSimulation(scenario: Scenario): Promise<void> {
    for (const model of await loadModels(scenario)) {
      const [frame, tally] = [emptyFrame(model), emptyTallyFor(model)];
      const sent = { ...frame, offered: 0, offeredByClass: model.classes.map(() => 0), traffic: [] };
      tallyFrame(tally, countsOf(model, frame, sent));
      const [point] = pointsOf(planPoints([model]).slice(0, 1), [tally]);
      this.checkFields({ seconds: 0, points: [{ ...point, ...new FrameRows(model).timelineField }] });
    }
  }

  /** Reports each condition that fails, and sets the exit code. */
  enforce(result: Measured): void {
    const subjects = subjectsOf(result);
    const unfinished = result.failure ? "the run failed" : result.interrupted && "the run was interrupted";
    const general = unfinished || (result.points.length === 0 && "no frame was measured");
    for (const { text, field, holds } of this.conditions) {
      const having = subjects.find((kind) => kind.some(({ cells }) => cells.has(field))) ?? [];
      const failing = having.flatMap(({ name, cells }) => {
        // If nothing was sent, the loss rate is 0, which must not satisfy a condition.
        const isEmpty = /\bplr/.test(field) && cells.get(field.replace(/plr\w*$/, "offered")) === 0;
        const value = isEmpty ? null : cells.get(field);
        const passes = typeof value === "number" && !Number.isNaN(value) && holds(value);
        return passes ? [] : `${field} is ${value ?? null} for ${name}`;
      });
      const reason = general || (having.length === 0 ? `${field} has no value` : failing[0]);
      if (!reason) continue;
      const others = !general && failing.length > 1 ? `, and it fails for ${failing.length - 1} more` : "";
      printNote(`--require ${quoted(text)} fails: ${reason}${others}`);
      process.exitCode = 1;
    }
  }
}
