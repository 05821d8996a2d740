import { buildModel } from "../../src/scenario/model.js";
import { readLayer, resolveScenario } from "../../src/scenario/resolve.js";

export const scenarioOf = (keys = {}) => resolveScenario([readLayer(keys)]);
export const modelOf = (keys = {}, generatorModule = undefined) =>
  buildModel(scenarioOf(keys), generatorModule);
