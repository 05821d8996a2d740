/** The line on which a map of a YAML or JSON file starts, for messages about it. */
export const linesOfMaps = new WeakMap<object, number>();
