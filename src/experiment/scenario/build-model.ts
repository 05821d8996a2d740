// Checks a scenario's keys against each other, and builds its model.

import type { ReceptionRule } from "../../model/channel/reception-rule.js";
import { formatCode, type Scheme } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import type { HookWatch } from "../../model/common/hook-watch.js";
import { plural, quoted } from "../../model/common/text.js";
import { SEED_POLICIES } from "../../model/format/air-format.js";
import {
  describeNarrowOutputs,
  type Generator,
  type GeneratorModule,
  generatorSample,
  Minstd,
  ModuleGenerator,
  outputBitsOf,
  TinyMt32,
} from "../../model/format/generators.js";
import { bitsFor, HeaderCodec, type HeaderField, Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import { segmentLayout } from "../../model/format/segment.js";
import type { LoadedSlotRule } from "../../model/format/slot-rule.js";
import type { Model, ResolvedClass } from "../../model/model.js";
import { carriesFiles, decodesSlots, hasQueues, hasTimeline, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { LoadedPolicy } from "../../model/traffic/policy-types.js";
import type { TraceArrivals } from "../../model/traffic/user-groups.js";
import { classesOf, schemeOfAll, weightsIn } from "./classes.js";
import { receptionRuleOf } from "./conditions.js";
import { changesTraffic, timelineOf } from "./events.js";
import { placementOf } from "./framing.js";
import { withFieldsResized } from "./header.js";
import { activationOf, checkTraffic, loadPointsOf, populationOf, roundedLoad } from "./load-points.js";
import { checkScript } from "./script.js";

const PROBED_USERS = 16;

export function createGenerator(name: string, module?: GeneratorModule): Generator {
  if (module) return new ModuleGenerator(module);
  if (name === "tinymt32") return new TinyMt32();
  if (name === "minstd") return new Minstd();
  throw new InputError(
    `the generator ${quoted(name)} is a module: give your copy of it with --generator FILE`,
  );
}

function checkFit(scenario: Scenario, scheme: Scheme, maxUsers: number): void {
  const long = scheme.codes.find(({ code }) => code.n > scenario.slots)?.code;
  if (long) {
    throw new InputError(
      `the code ${formatCode(long)} is longer than the frame: ${long.n} segments, ${plural(scenario.slots, "slot")}`,
    );
  }
  const { header, headerOrder, encoding, keyed, pointers, slotRule } = scenario;
  const check = (role: string, bits: number, count: number, noun: string = role): void => {
    const needed = bitsFor(count);
    if (bits >= needed) return;
    const what = header
      ? `the header's field ${role} has ${plural(bits, "bit")}, which`
      : `--${role}-bits ${bits}`;
    throw new InputError(`${what} is too narrow for ${plural(count, noun)}: it needs ${needed} bits`);
  };
  const field = (role: string): HeaderField | undefined => header?.find(({ name }) => name === role);
  if (header && !field("code") && scheme.codes.length > 1)
    throw new InputError(
      `the header needs a field named code, as the scheme ${quoted(scheme.name)} has ${scheme.codes.length} codes: add such a field of ${bitsFor(scheme.codes.length)} bits, or use a scheme with one code, such as --scheme x^3`,
    );
  if (header && !field("seed") && !keyed && !slotRule && pointers === "seed")
    throw new InputError(
      "the header needs a field named seed, unless --keyed or a --slot-rule picks the slots",
    );
  if ((header || headerOrder === "little") && encoding !== "packed")
    throw new InputError(
      "header and headerOrder describe packed bits, so they cannot be combined with --encoding msgpack",
    );
  check("user", scenario.userBits, maxUsers);
  check("code", scenario.codeBits, scheme.codes.length);
  check("index", field("index")?.bits ?? 32, scheme.maxLength, "segment");
}

/** A scenario only names its slot rule, so the copy that was loaded must have the same digest. */
function slotRuleOf({ slotRule }: Scenario, parts: ModelParts): LoadedSlotRule | undefined {
  if (slotRule?.digest === parts.slotRule?.digest) return parts.slotRule;
  throw new InputError(
    slotRule
      ? `the run has the slot rule ${quoted(slotRule.name)}: give an unchanged copy of it with --slot-rule FILE`
      : "the run has no slot rule, so leave out --slot-rule",
  );
}

/** For a model that draws no slots, and so needs neither a generator's module nor a slot rule. */
export function withoutDraws(scenario: Scenario): Scenario {
  // It is keyed, since a slot rule's header may have no seed.
  return { ...scenario, generator: "tinymt32", slotRule: null, keyed: true };
}

/** The users of a population, for a node that does not compute them itself. */
export interface UserIds {
  readonly users: number;
  readonly classEnds: readonly number[];
  readonly peakBursts: number;
}

export interface LoadedRule {
  readonly rule: ReceptionRule;
  readonly watch: HookWatch;
}

/** What a scenario names but does not contain. `loadModel` loads all of it; a node gives only what its own work needs. */
export interface ModelParts {
  generator?: GeneratorModule;
  policy?: LoadedPolicy;
  rule?: LoadedRule;
  slotRule?: LoadedSlotRule;
  trace?: (frameMs: number, classes: readonly ResolvedClass[], terminals: number) => TraceArrivals;
  ids?: UserIds;
}

export function idsOf({ points: [{ users, classEnds }], peakBursts }: Model): UserIds | undefined {
  return peakBursts === undefined ? undefined : { users, classEnds, peakBursts };
}

type Users = Pick<Model, "points" | "timeline" | "population" | "trace" | "peakBursts">;

function usersOf(scenario: Scenario, k: number, parts: ModelParts): Users {
  if (hasTimeline(scenario) && (scenario.load?.length ?? 1) > 1)
    throw new InputError(
      "a run with events, a trace or terminals has one load to start from: give one --load, and change it with events",
    );
  const load = roundedLoad(scenario, k);
  const timeline = timelineOf(scenario, load);
  const trace = parts.trace?.(timeline.frameMs, classesOf(scenario), scenario.terminals);
  if (!parts.ids && scenario.trace && !trace)
    throw new InputError("a trace is a file, which cannot be read here");
  const changes = trace !== undefined || scenario.terminals > 0 || scenario.events.some(changesTraffic);
  const population = changes && !parts.ids ? populationOf(scenario, k, timeline, trace) : undefined;
  const ids = parts.ids ?? population;
  if (!ids) return { points: loadPointsOf(scenario, k), timeline };
  const point = { load, users: ids.users, classEnds: scenario.classes.length > 0 ? ids.classEnds : [] };
  return { points: [point], timeline, population, trace, peakBursts: ids.peakBursts };
}

export function buildModel(scenario: Scenario, parts: ModelParts = {}): Model {
  const [swept] = Object.entries(scenario.sweep ?? {}).find(([, values]) => values.length > 1) ?? [];
  if (swept)
    throw new InputError(`give one value of ${swept}: only simulate, run, analyze and plot take a sweep`);
  const scheme = schemeOfAll(scenario);
  const classes = classesOf(scenario);
  if (classes.length > 0 && scenario.script)
    throw new InputError("a script lists its own bursts, so it cannot be combined with classes");
  if (scenario.policy && scenario.script)
    throw new InputError("a script lists its own bursts, so it cannot be combined with a policy");
  checkTraffic(scenario);
  const users = usersOf(scenario, scheme.k, parts);
  const { points, timeline } = users;
  const maxUsers = Math.max(...points.map((point) => point.users));
  checkFit(scenario, scheme, maxUsers);
  const placement = placementOf(scenario, scheme, slotRuleOf(scenario, parts));
  checkScript({ scenario, scheme, placement });
  const header = new HeaderCodec(scenario, scheme, scenario.slots);
  const builtInRule = receptionRuleOf(scenario, points, timeline);
  const model: Model = {
    // The list is shared, so that events added later (from a packet capture or from outside) appear in the result.
    scenario: { ...withFieldsResized(scenario), events: timeline.events },
    scheme,
    slots: scenario.slots,
    placement,
    receptionRule: parts.rule?.rule ?? builtInRule,
    classes,
    ...(classes.some((each) => each.scheme.name !== scheme.name) && {
      classCodes: {
        weights: classes.map((each) => weightsIn(scheme, each.scheme)),
        ends: points.map(({ classEnds }) => classEnds),
      },
    }),
    header,
    generator: createGenerator(scenario.generator, parts.generator),
    seedPolicy: SEED_POLICIES[scenario.seedPolicy],
    layout: segmentLayout(scheme.k, header.bytes, scenario.burstBytes, scenario),
    ...users,
    maxUsers,
    activation: activationOf(scenario, scheme.k),
    maxIterations: scenario.maxIterations ?? scheme.maxIterations ?? Number.POSITIVE_INFINITY,
    decodesSlots: decodesSlots(scenario),
    policy: parts.policy,
    watches: [parts.policy, parts.rule, parts.slotRule].flatMap((part) => part?.watch ?? []),
  };
  if (model.decodesSlots && Number.isFinite(model.maxIterations)) {
    const limit =
      scenario.maxIterations === null ? `the preset ${scheme.name} has one` : "--max-iterations is one";
    const mode = slides(scenario) ? `--framing ${scenario.framing}` : "slot decoding";
    throw new InputError(`${mode} takes no limit on iterations, and ${limit}`);
  }
  if (scenario.burstHeader === "lean") checkLean(model);
  if (parts.generator && !scenario.slotRule) probeGenerator(model);
  return model;
}

function checkLean({ scenario, decodesSlots }: Model): void {
  if (carriesFiles(scenario))
    throw new InputError("a lean burst has no kind or length, so files need --burst-header full");
  if ((decodesSlots || scenario.age) && hasQueues(scenario))
    throw new InputError(
      "a lean burst does not contain its age, so the delay of queued bursts needs --burst-header full",
    );
}

/** Finds an unusable generator now, before any process starts. */
function probeGenerator(model: Model): void {
  // A simulation draws each burst once, and would not notice that the receiver cannot draw it again.
  const sample = String(generatorSample(model.generator));
  if (String(generatorSample(model.generator)) !== sample)
    throw new InputError("the generator returns different outputs each time for the same seed");
  const pointers = new Pointers(model, model.scenario.seed);
  const pointer = new Pointer();
  const bits = outputBitsOf(model.generator);
  try {
    for (let user = 0; user < Math.min(PROBED_USERS, model.maxUsers); user++) pointers.draw(user, pointer);
  } catch (error) {
    if (bits === 32) throw error;
    throw new InputError(`the generator cannot give distinct slots, as ${describeNarrowOutputs(bits)}`);
  }
}
