// A scenario made ready for use: its keys checked against each other, and all that follows from them.
import type { ReceptionRule } from "../channel/reception-rule.js";
import { formatCode, type Scheme } from "../coding/scheme.js";
import { InputError } from "../common/errors.js";
import { plural, quoted } from "../common/text.js";
import type { AirFormat } from "../wire/air-format.js";
import {
  describeNarrowOutputs,
  type Generator,
  type GeneratorModule,
  generatorSample,
  Minstd,
  ModuleGenerator,
  outputBitsOf,
  TinyMt32,
} from "../wire/generators.js";
import { bitsFor, HeaderCodec, Pointer } from "../wire/header.js";
import { Pointers } from "../wire/pointers.js";
import { segmentLayout } from "../wire/segment.js";
import { classesOf, type ResolvedClass, schemeOfAll, weightsIn } from "./classes.js";
import { placementOf, slides } from "./framing.js";
import { activationOf, checkTraffic, type LoadPoint, loadPointsOf } from "./load-points.js";
import { receptionRuleOf } from "./radio.js";
import type { Scenario } from "./scenario.js";
import { checkScript } from "./script.js";

export interface Model extends AirFormat {
  readonly scenario: Scenario;
  readonly receptionRule: ReceptionRule;
  /** Empty if all users are alike. Otherwise `scheme` is the mixture of theirs. */
  readonly classes: readonly ResolvedClass[];
  readonly points: readonly LoadPoint[];
  /** The users of the highest load. */
  readonly maxUsers: number;
  /** New bursts for each user and frame: 1 for fixed traffic. */
  readonly activation: number;
  /** Infinity if there is no limit. */
  readonly maxIterations: number;
  /** True if the receiver decodes as each slot closes, and not when the frame ends. */
  readonly decodesSlots: boolean;
}

const PROBED_USERS = 16;

export function createGenerator(name: string, module?: GeneratorModule): Generator {
  if (module) return new ModuleGenerator(module);
  if (name === "tinymt32") return new TinyMt32();
  if (name === "minstd") return new Minstd();
  throw new InputError(
    `the generator ${quoted(name)} is a module: give your copy of it with --generator FILE`,
  );
}

function checkWidth(flag: string, bits: number, count: number, noun: string): void {
  if (bits >= bitsFor(count)) return;
  throw new InputError(
    `${flag} ${bits} is too narrow for ${plural(count, noun)}: it needs ${bitsFor(count)} bits`,
  );
}

function checkFit(scenario: Scenario, scheme: Scheme, maxUsers: number): void {
  const long = scheme.codes.find(({ code }) => code.n > scenario.slots)?.code;
  if (long) {
    throw new InputError(
      `the code ${formatCode(long)} is longer than the frame: ${long.n} segments, ${plural(scenario.slots, "slot")}`,
    );
  }
  checkWidth("--user-bits", scenario.userBits, maxUsers, "user");
  checkWidth("--code-bits", scenario.codeBits, scheme.codes.length, "code");
  checkScript(scenario, scheme);
}

/** `generatorModule` is needed when the scenario's generator is a path; `loadModel` loads it. */
export function buildModel(scenario: Scenario, generatorModule?: GeneratorModule): Model {
  const [swept] = Object.entries(scenario.sweep ?? {}).find(([, values]) => values.length > 1) ?? [];
  if (swept)
    throw new InputError(`give one value of ${swept}: only simulate, run, analyze and plot take a sweep`);
  const scheme = schemeOfAll(scenario);
  const classes = classesOf(scenario);
  if (classes.length > 0 && scenario.script)
    throw new InputError("a script lists its own bursts, so it takes no classes");
  checkTraffic(scenario);
  const points = loadPointsOf(scenario, scheme.k);
  const maxUsers = Math.max(...points.map(({ users }) => users));
  checkFit(scenario, scheme, maxUsers);
  const header = new HeaderCodec(scenario, scheme, scenario.slots);
  const model: Model = {
    scenario,
    scheme,
    slots: scenario.slots,
    placement: placementOf(scenario, scheme),
    receptionRule: receptionRuleOf(scenario, points),
    classes,
    ...(classes.some((each) => each.scheme.name !== scheme.name) && {
      classCodes: {
        weights: classes.map((each) => weightsIn(scheme, each)),
        ends: points.map(({ classEnds }) => classEnds),
      },
    }),
    header,
    generator: createGenerator(scenario.generator, generatorModule),
    layout: segmentLayout(scheme.k, header.bytes, scenario.burstBytes, scenario),
    points,
    maxUsers,
    activation: activationOf(scenario, scheme.k),
    maxIterations: scenario.maxIterations ?? scheme.maxIterations ?? Number.POSITIVE_INFINITY,
    decodesSlots: decodesSlots(scenario),
  };
  if (model.decodesSlots && Number.isFinite(model.maxIterations)) {
    const limit =
      scenario.maxIterations === null ? `the preset ${scheme.name} has one` : "--max-iterations is one";
    const mode = slides(scenario) ? `--framing ${scenario.framing}` : "slot decoding";
    throw new InputError(`${mode} takes no limit on rounds, and ${limit}`);
  }
  if (scenario.burstHeader === "lean") checkLean(model);
  if (generatorModule) probeGenerator(model);
  return model;
}

function checkLean({ scenario, decodesSlots }: Model): void {
  if (carriesFiles(scenario))
    throw new InputError("a lean burst has no kind or length, so files need --burst-header full");
  if (decodesSlots && hasQueues(scenario))
    throw new InputError(
      "a lean burst does not tell its age, so the delay of queued bursts needs --burst-header full",
    );
}

/** Meets a hopeless generator now, before any process starts. */
function probeGenerator(model: Model): void {
  // A simulation draws each burst once, and would not notice that the receiver cannot draw it again.
  const sample = String(generatorSample(model.generator));
  if (String(generatorSample(model.generator)) !== sample) {
    throw new InputError("the generator gives other outputs each time for the same seed");
  }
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

/** True if bursts may wait at their users. */
export function hasQueues({ traffic, retries, loadControl }: Scenario): boolean {
  return traffic === "poisson" || retries > 0 || loadControl;
}

export function decodesSlots(scenario: Scenario): boolean {
  return scenario.decoding === "slot" || slides(scenario);
}

/** Whether the receiver takes files, so that the run lasts until they have arrived. */
export function carriesFiles({ send, deliver }: Scenario): boolean {
  return send.length > 0 || deliver !== null;
}

/** The mean number of segments in a frame at the highest load. */
export function segmentsInFrame({ maxUsers, activation, scheme }: Model): number {
  return (maxUsers * activation * scheme.k) / scheme.rate;
}
