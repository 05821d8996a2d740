// The user's policy, reception rule and slot rule. A scenario contains only a module's name and digest. The code is attached
// to the reference object that a flag or an argument created, so a file or a datagram that names a module can never run it.

import { createHash } from "node:crypto";
import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { createContext, Script } from "node:vm";
import type { ReceptionRule } from "../../model/channel/reception-rule.js";
import { causeOf, InputError, within } from "../../model/common/errors.js";
import { HookWatch } from "../../model/common/hook-watch.js";
import { formatDuration } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { LoadedSlotRule, type SlotRule } from "../../model/format/slot-rule.js";
import { HOOK_LIMIT_MS } from "../../model/limits.js";
import type { ModuleReference, Scenario } from "../../model/scenario.js";
import type { Policy } from "../../model/traffic/policy-types.js";
import { guarded } from "../core/user-rule.js";
import { emitWarning } from "../input/library-options.js";
import { readText } from "../input/text-file.js";
import type { ModelParts } from "./build-model.js";

/** The scenario keys that name a module. */
export const MODULE_KEYS = ["policy", "rule", "slotRule"] as const;

const MAX_MODULE_BYTES = 2 ** 24;

/** Each module's path, or the value that it would export. */
const sources = new WeakMap<ModuleReference, string | object>();
/** In a worker thread or a launched transmitter, the paths that its parent's flags gave, by digest. */
export const inheritedPaths = new Map<string, string>();

export function referenceTo(source: unknown): ModuleReference {
  const isPath = typeof source === "string";
  if (!isPath && typeof source !== "function" && (typeof source !== "object" || source === null))
    throw new InputError(`expected a file's path or what such a file exports, not ${quoted(source)}`);
  // Copies on hosts with other line endings are the same module.
  const code = isPath ? readText(source, MAX_MODULE_BYTES).replaceAll("\r\n", "\n") : String(source);
  const name = isPath ? basename(source) : (typeof source === "function" && source.name) || "own";
  const reference = { name, digest: createHash("sha256").update(code).digest("hex") };
  sources.set(reference, isPath ? resolve(source) : source);
  return reference;
}

/** Undefined if the module is not a file, so that no other thread or process can load it. */
function pathOf(reference: ModuleReference): string | undefined {
  const source = sources.get(reference) ?? inheritedPaths.get(reference.digest);
  return typeof source === "string" ? source : undefined;
}

/** The files of the scenarios' modules by digest, for another thread or process. Null if one is not a file. */
export function modulePaths(scenarios: readonly Scenario[]): [digest: string, path: string][] | null {
  const all = scenarios.flatMap((scenario) => MODULE_KEYS.flatMap((key) => scenario[key] ?? []));
  const paths = all.map((each) => [each.digest, pathOf(each)]);
  return paths.every(([, path]) => path !== undefined) ? (paths as [string, string][]) : null;
}

/** The type and the form of each kind of module's default export. */
const EXPORTS = {
  policy: ["function", "(scenario) => ({ send, code, backoff, access })"],
  rule: ["object", "{ power, tolerance, residual }"],
  "slot rule": ["function", "({ seed, user, frame, slots, length }) => number[]"],
};

async function exportOf<Export>(kind: keyof typeof EXPORTS, reference: ModuleReference): Promise<Export> {
  const path = pathOf(reference);
  const name = `the ${kind} ${quoted(reference.name)}`;
  let value: unknown = sources.get(reference);
  if (path !== undefined) {
    // The digest in the URL keeps Node from returning a cached earlier version of the file.
    const module = await import(`${pathToFileURL(path).href}?${reference.digest}`).catch((error: unknown) => {
      throw new InputError(`cannot load ${name}: ${causeOf(error)}`);
    });
    value = module.default;
  } else if (value === undefined)
    throw new InputError(
      `the scenario has ${name}, and code runs only from a flag: give your copy with --${kind.replace(" ", "-")} FILE`,
    );
  const [type, form] = EXPORTS[kind];
  if (typeof value === type && value !== null) return value as Export;
  throw new InputError(`${name} must export a default ${type} ${form}`);
}

export async function loadModules({ policy, rule, slotRule }: Partial<Scenario>): Promise<ModelParts> {
  const parts: ModelParts = {};
  if (policy) parts.policy = { create: await exportOf("policy", policy), watch: new HookWatch(policy.name) };
  if (rule) {
    const watch = new HookWatch(rule.name);
    parts.rule = { rule: guarded(await exportOf("rule", rule), emitWarning, watch), watch };
  }
  if (slotRule)
    parts.slotRule = new LoadedSlotRule(
      slotRule.name,
      slotRule.digest,
      await exportOf("slot rule", slotRule),
    );
  return parts;
}

let limited: { script: Script; context: { work?: () => unknown } } | undefined;

/** Runs `work`, and ends it with a HookError if it is still running after the time limit. */
export function limitHooks<Value>(watches: readonly HookWatch[], work: () => Value): Value {
  if (watches.length === 0) return work();
  limited ??= { script: new Script("work()"), context: createContext({}) };
  limited.context.work = work;
  try {
    return limited.script.runInContext(limited.context, { timeout: HOOK_LIMIT_MS, displayErrors: false });
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const watch = watches.find(({ isRunning }) => isRunning) ?? watches[0];
    throw watch.failure(`did not return within ${formatDuration(HOOK_LIMIT_MS)}`);
  }
}

/** The library's module options as a layer of keys. */
export function moduleLayer(options: ModuleOptions): Partial<Scenario> {
  const given = MODULE_KEYS.filter((key) => options[key] !== undefined);
  return Object.fromEntries(given.map((key) => [key, within(key, () => referenceTo(options[key]))]));
}

export interface ModuleOptions {
  /** An access policy: a module's path, or the function that such a module exports. */
  readonly policy?: string | Policy;
  /** A reception rule: a module's path, or the object that such a module exports. */
  readonly rule?: string | ReceptionRule;
  /** A slot rule: a module's path, or the function that such a module exports. */
  readonly slotRule?: string | SlotRule;
}
