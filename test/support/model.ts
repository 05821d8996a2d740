import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";

export const scenarioOf = (keys = {}) => resolveScenario([readLayer(keys)]);
export const modelOf = (keys = {}, generatorModule = undefined) =>
  buildModel(scenarioOf(keys), { generator: generatorModule });
