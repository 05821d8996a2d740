// Loads the scripts that bundle-entries.mjs puts into dist/bundle, where this file is copied too. They are scripts and
// not modules because only a script can start from V8's code cache, which saves parsing and compiling it.
import { createRequire } from "node:module";
import * as errors from "#dist/model/common/errors.js";

const requireExternal = createRequire(import.meta.url);
// An import would evaluate all the lazy parts of these modules.
const { readFileSync, writeFileSync } = requireExternal("node:fs");
const { Script } = requireExternal("node:vm");

/** @type {Map<string, { script: import("node:vm").Script, exports: object }>} */
const loaded = new Map();

// V8 accepts a cache from another platform, or from another Node.js release with the same V8, and may then crash.
const RUNTIME = [process.version, process.platform, process.arch].join("-");

/** @type {(name: string) => URL} */
const cacheOf = (name) => new URL(`${name}.${RUNTIME}.cache`, import.meta.url);

/** @type {(name: string) => Buffer | undefined} */
function readCache(name) {
  try {
    return readFileSync(cacheOf(name));
  } catch {
    // The package contains no caches, and a script runs without one.
  }
}

/** @type {(specifier: string) => object} */
function requireInScript(specifier) {
  if (specifier === "bundle:errors") return errors;
  return specifier.startsWith("bundle:")
    ? load(specifier.slice("bundle:".length))
    : requireExternal(specifier);
}

/**
 * Runs a script once, and returns its exports. V8 ignores a cache that was made with other flags.
 * @type {(name: string) => any}
 */
export function load(name) {
  if (!loaded.has(name)) {
    const script = new Script(readFileSync(new URL(`${name}.js`, import.meta.url), "latin1"), {
      filename: `dist/bundle/${name}.js`,
      cachedData: readCache(name),
    });
    const module = { exports: {} };
    script.runInThisContext()(module, requireInScript, (specifier) => import(specifier), import.meta.url);
    loaded.set(name, { script, exports: module.exports });
  }
  return loaded.get(name)?.exports;
}

/** Only the build calls this. Each cache gets the functions that it had, and those that have run in this process. */
export function saveCaches() {
  for (const [name, { script }] of loaded) writeFileSync(cacheOf(name), script.createCachedData());
}
