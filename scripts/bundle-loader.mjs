// Loads the scripts that bundle-entries.mjs puts into dist/bundle, where this file is copied too. They are scripts and
// not modules because only a script can start from V8's code cache, which saves parsing and compiling it.
import { createRequire } from "node:module";
import * as errors from "#dist/model/common/errors.js";

const requireExternal = createRequire(import.meta.url);
// An import would evaluate all the lazy parts of these modules.
const { existsSync, readFileSync, writeFileSync } = requireExternal("node:fs");
const { Script } = requireExternal("node:vm");

/** @type {Map<string, { script: import("node:vm").Script, exports: object }>} */
const loaded = new Map();

/**
 * V8 does not check which platform made a cache, and may crash on another's. The package contains no caches.
 * @type {(name: string) => URL}
 */
const cacheOf = (name) => new URL(`${name}.${process.platform}-${process.arch}.cache`, import.meta.url);

/** @type {(specifier: string) => object} */
function requireInScript(specifier) {
  if (specifier === "bundle:errors") return errors;
  return specifier.startsWith("bundle:")
    ? load(specifier.slice("bundle:".length))
    : requireExternal(specifier);
}

/**
 * Runs a script once, and returns its exports. V8 ignores a cache that was made by another version or with other flags.
 * @type {(name: string) => any}
 */
export function load(name) {
  if (!loaded.has(name)) {
    const script = new Script(readFileSync(new URL(`${name}.js`, import.meta.url), "latin1"), {
      filename: `dist/bundle/${name}.js`,
      cachedData: existsSync(cacheOf(name)) ? readFileSync(cacheOf(name)) : undefined,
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
