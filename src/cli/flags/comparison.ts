// Several schemes at once: `--scheme` given more than once, or a file's `compare` list.
import { readLocalLayer } from "../../experiment/scenario/load.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import type { Variant } from "../../model/scenario.js";
import { type Flags, layerOfFile, layerOfFlags, layerWithSweep, protectInputs } from "./scenario-flags.js";

/** Drops the keys that flags set: a flag overrides the entries of `compare` too. */
function withoutKeysOf(flagged: Layer, variant: Variant): Variant {
  const isFlagged = (key: string): boolean =>
    key === "load" || key === "users" ? "load" in flagged || "users" in flagged : key in flagged;
  return Object.fromEntries(Object.entries(variant).filter(([key]) => !isFlagged(key)));
}

export function layersOver(stored: Layer, flags: Flags): Layer[] {
  const schemes = ((flags.scheme ?? []) as string[]).map((scheme) => layerOfFlags({ scheme }));
  const flagged = { ...layerWithSweep({ ...flags, scheme: undefined }), ...schemes[0] };
  const compared =
    schemes.length > 0
      ? readLocalLayer({ compare: schemes.length > 1 ? schemes : [] }, () => "--scheme")
      : { compare: (stored.compare ?? []).map((variant) => withoutKeysOf(flagged, variant)) };
  protectInputs({ ...stored, ...flagged }, flags);
  return [stored, flagged, compared];
}

export async function comparisonLayers(file: string | undefined, flags: Flags): Promise<Layer[]> {
  return layersOver(await layerOfFile(file), flags);
}
