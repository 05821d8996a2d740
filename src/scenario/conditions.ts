// What theory needs to know of a scenario's channel and decoder.
import type { Conditions } from "../analysis/evolution.js";
import type { Scheme } from "../coding/scheme.js";
import { HeaderCodec } from "../wire/header.js";
import { segmentLayout } from "../wire/segment.js";
import type { Scenario } from "./scenario.js";

export function theoryConditions(
  scenario: Scenario,
  scheme: Scheme,
): Required<Omit<Conditions, "bitErrorRate">> {
  const { erasure, slotErasure, maxIterations, bitErrorRate, slots, burstBytes } = scenario;
  const { bytes } = segmentLayout(scheme.k, new HeaderCodec(scenario, scheme, slots).bytes, burstBytes);
  const damage = bitErrorRate > 0 ? -Math.expm1(8 * bytes * Math.log1p(-bitErrorRate)) : 0;
  return { erasure, slotErasure, damage, maxIterations };
}
