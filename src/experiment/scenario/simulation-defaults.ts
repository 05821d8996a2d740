import type { Scenario } from "../../model/scenario.js";
import { type Layer, resolveScenario } from "./resolve.js";

/** The keys whose defaults differ from the testbed's. With `stopAfter`, `frames` is only a backstop. */
export function simulationDefaults(stopAfter: number | null = null): Layer {
  return { frames: stopAfter === null ? 1000 : 1_000_000 };
}

export function resolveSimulation(layers: readonly Layer[]): Scenario {
  return resolveScenario(layers, simulationDefaults(resolveScenario(layers).stopAfter));
}
