// Schemes as papers and other programs have them.
import { expect, test } from "vitest";
import { parseYaml } from "../../src/experiment/input/yaml.js";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { readLayer } from "../../src/experiment/scenario/resolve.js";
import { firstReleaseSpelling, parseCodeList, parseScheme } from "../../src/model/codes/notation/notation.js";
import { modelOfWelcome, parametersOf } from "../../src/testbed/wire/welcome.js";
import { scenarioOf } from "../support/model.js";
import { refusalOf } from "../support/refusal.js";

const LIVA = "0.5x^2 + 0.28x^3 + 0.22x^8";

/** Also checks that the name, which results store, reads back as the same scheme without a note. */
function read(written) {
  const notes = [];
  const scheme = parseScheme(written, (message) => notes.push(message));
  expect(parseScheme(scheme.name, (message) => expect.fail(message))).toEqual(scheme);
  return { name: scheme.name, notes };
}

test.each([
  ["[(2,0.5),(3,0.28),(8,0.22)]"],
  ["dist = ((2, .5), (3, .28), (8, .22),)"],
  ["(2, 1/2), (3, 28%), (8, 0.22)"],
  ["[(0.5, 2), (0.28, 3), (0.22, 8)]"],
  ["[[2, 0.5], [3, 0.28], [8, 0.22]]"],
  ["[2 0.5; 3 0.28; 8 0.22]"],
  ["[2 3 8; .5 .28 .22]"],
  ["Dict(2 => 0.5, 3 => 0.28, 8 => 0.22)"],
  ["dist = Dict{Int64, Float64}(8=>0.22, 2=>0.5,\n  3=>0.28,\n)"],
  ["Dict([2 => 0.5, 3 => 0.28, 8 => 0.22])"],
  ["[2 => 0.5, 3 => 0.28, 8 => 0.22]"],
  ["<|2 -> 1/2, 3 -> 0.28, 8 -> 0.22|>"],
  ["2: 0.5, 3: 0.28, 8: 0.22"],
  ["x = [2 3 8]; px = [0.5 0.28 0.22]"],
  ["px = [0.5; 0.28; 0.22];\nx = [2; 3; 8];"],
  ["degrees = np.array([2, 3, 8])\nweights = np.array([0.5, 0.28, 0.22])"],
  ["d = c(2, 3, 8); p = c(0.5, 0.28, 0.22)"],
  ["containers.Map([2 3 8], [0.5 0.28 0.22])"],
  ["dist = dict(zip([2, 3, 8], [0.5, 0.28, 0.22]))"],
  [parseYaml("[(2,0.5),(3,0.28),(8,0.22)]")],
  ["np.array([0, 0, 0.5, 0.28, 0, 0, 0, 0, 2.2e-1])"],
  ["[0. 0. 0.5 0.28 0. 0. 0. 0. 0.22]"],
  ["degree_distr = [0, 0, 0.5, 0.28, 0, 0\n0, 0, 0.22]  # Liva"],
  ["0.5*x.^2 + ...\n 0.28*x.^3 ...\r\n + 0.22*x.^8; % Liva"],
  ["0.5*x**2 + \\\n 0.28*x**3 + 0.22*x**8"],
  ["Λ(x) = 0.5x^2 + 0.28x^3 + 0.22x^8"],
  ["\\[ \\Lambda\\left(x\\right) = 0.5x^2 + 0.28x^3 + 0.22x^8 \\]"],
])("%j is Liva's distribution, with no note", (written) => {
  expect(read(written)).toEqual({ name: LIVA, notes: [] });
});

test.each([
  "np.array([[1,1,0],[0,1,1]])",
  "G = numpy.array([[1, 1, 0],\n    [0, 1, 1]], dtype=np.uint8)",
  "array([[1., 1., 0.],\n       [0., 1., 1.]])",
  "[[1.0 1.0 0.0]\n [0.0 1.0 1.0]]",
  "np.matrix('1 1 0; 0 1 1')",
  "matrix(GF(2), [(1,1,0), (0,1,1)])",
  "{{1, 1, 0}, {0, 1, 1}}",
  "G = [1 1 0; 0 1 1];",
  "G = gf([1 1 0; ...\n 0 1 1]);",
  "G = [1 1 0; ... 0 1 1]",
  "[1 1 ... % continued\n 0; 0 1 1]",
  "[1, 1, 0\n 0, 1, 1]",
  "\\begin{bmatrix} 1 & 1 & 0 \\\\ 0 & 1 & 1 \\end{bmatrix}",
  "$\\mathbf{G}_1 = \\begin{pmatrix}\n1&1&0\\\\\n0&1&1\\\\\n\\end{pmatrix}$",
  "\\left[ \\begin{array}{cc|c} 1 & 1 & 0 \\\\ 0 & 1 & 1 \\end{array} \\right]",
  "\\begin{bmatrix} 1 & 1 & 0 \\ 0 & 1 & 1 \\end{bmatrix}",
])("%j is [110,011]", (written) => {
  expect(read(written)).toEqual({ name: "[110,011]", notes: [] });
});

test.each([
  ["crdsa-3", "x^3"],
  ["CRDSA{3}", "x^3"],
  ["CRDSA{4}()", "x^4"],
  ["CRDSA 3", "x^3"],
  ["3-CRDSA", "x^3"],
  ["crdsa2", "crdsa"],
  ["DSA(2)", "dsa"],
  ["DSA_3", "dsa-3"],
  ["[(3, 1)]", "x^3"],
  ["x = [3]; px = [1]", "x^3"],
  ["edge(Dict(2 => 0.4, 3 => 0.6))", "0.5x^2 + 0.5x^3"],
  ["[[3, 1.0]]", "x^3"],
  ["[[1, 1]]", "x^2"],
  ["0.5 np.array([[1,1,0],[0,1,1]]) + 0.5 spc(2)", "0.5*[110,011] + 0.5*[101,011]"],
  ["0.333x^2 + 0.333x^3 + 0.333x^4", "0.333x^2 + 0.333x^3 + 0.333x^4"],
  ["edge(0.6973x^2 + 0.3027x^7)", "0.86x^3 + 0.14x^8"],
  ["edge(λ(x) = 0.4x + 0.6x²)", "0.5x^2 + 0.5x^3"],
  ["λ(x) = edge(0.4x + 0.6x^2)", "0.5x^2 + 0.5x^3"],
  ["edge([0 .4 .6])", "0.5x^2 + 0.5x^3"],
  ["edge({2: 0.4, 3: 0.6})", "0.5x^2 + 0.5x^3"],
  ["edge(0.25 + 0.75x^2)", "0.5x^1 + 0.5x^3"],
  ["edge(1/3 random(3,2) + 2/3 random(6,2))", "0.5*random(3,2) + 0.5*random(6,2)"],
])("%j is %s, with no note", (written, name) => {
  expect(read(written)).toEqual({ name, notes: [] });
});

test.each([
  ["λ(x) = 0.6973x^2 + 0.3027x^7", "0.6973x^2 + 0.3027x^7", "0.86x^3 + 0.14x^8: write edge(0.6973x"],
  ["$\\lambda_2(x) = 0.4x + 0.6x^2$", "0.4x^1 + 0.6x^2", "gives 0.5x^2 + 0.5x^3"],
  ["[0 .5 .5]", "0.5x^1 + 0.5x^2", "gives 0.5x^2 + 0.5x^3"],
  [[0, 0.5, 0.5], "0.5x^1 + 0.5x^2", "gives 0.5x^2 + 0.5x^3"],
  ["px = [0 0 1];", "x^2", "gives x^3"],
  ["0.33x^2 + 0.33x^3 + 0.33x^4", "0.33333x^2 + 0.33333x^3 + 0.33333x^4", "add up to 0.99"],
  [{ 2: 0.51, 3: 0.5 }, "0.50495x^2 + 0.49505x^3", "add up to 1.01"],
])("%j is %s, with a note", (written, name, remark) => {
  const result = read(written);
  expect(result).toEqual({ name, notes: [expect.stringContaining(remark)] });
  expect(result.notes[0]).toContain(name);
});

test.each([
  ["[1 0; 1 1; 0 1]", 'transpose it to "[110,011]"'],
  ["[1;1;1;1;1;1;1;1;1]", 'transpose it to "[111111111]"'],
  ["H = [1 1 1]", "parity-check"],
  ["[1 2; 0 1]", "not 0 or 1"],
  ["[0 0 .5 0 ... 0 .5]", "cannot stand for entries"],
  ["0.5x^2 + … + 0.5x^8", "cannot stand for entries"],
  ["[.5 .5]", "gives 0.5x^1 + 0.5x^2"],
  ["λ(x) = 0.25 + 0.75x^2", "write edge("],
  ["edge(0.5x + 0.4x^2)", "add up to 0.9"],
  ["0.5x^2 + 0.511x^3", "add up to 1.011"],
  ["1.5x^2 + -0.51x^3", "negative"],
  ["x = [2 3 8]; px = [0.5 0.5]", "have 3 and 2 entries"],
  ["Dict(3 => 0.8, 8 => 0.1)", "add up to 0.9"],
  [{ ...parseScheme("x^3"), codes: parseScheme("x^4").codes }, "was changed after parseScheme"],
  ["crdsa-0", "a length is 1 to"],
  ["np.poly1d([0.5, 0.5, 0, 0])", "not a code"],
])("%j is refused: %s", async (written, cause) => {
  expect(await refusalOf(() => parseScheme(written))).toContain(cause);
});

test("parseScheme may be passed to Array.map", () => {
  expect(["sa", "[0 .5 .5]", "0.99x^2"].map(parseScheme).map(({ name }) => name)).toEqual([
    "sa",
    "0.5x^1 + 0.5x^2",
    "x^2",
  ]);
});

test("a list of codes takes the same spellings", () => {
  expect(parseCodeList("crdsa-3, DSA{4}, edge(x^4)").map(({ n }) => n)).toEqual([3, 4, 5]);
});

test("only a name that the first release lacks is spelled otherwise for it", () => {
  const spellings = ["dsa", "csa-1/3", LIVA, "dsa-3"].map((name) => firstReleaseSpelling(parseScheme(name)));
  expect(spellings).toEqual(["dsa", "csa-1/3", LIVA, "x^3"]);
});

test.each([
  [{ scheme: "dsa-3" }, 1],
  [{ scheme: "dsa-3", maxIterations: 4 }, 4],
  [{ scheme: "crdsa-3" }, Number.POSITIVE_INFINITY],
])("the welcome carries %j as x^3 with the limit %d", (keys, limit) => {
  const model = buildModel(scenarioOf(keys));
  const welcome = parametersOf(model, { feedbackDelay: 2 });
  expect(welcome.scenario.scheme).toBe("x^3");
  expect([model.maxIterations, modelOfWelcome(welcome).maxIterations]).toEqual([limit, limit]);
});

test.each([
  ["np.array([(1,0),(1,1)])", "[10,11]"],
  ["((1,0),(0,1))", "[10,01]"],
])("%j has the rows of %s, and no degrees with weights", (written, name) => {
  expect(read(written)).toEqual({ name, notes: [] });
});

test.each([
  "dsa-3",
  "csa-1/3",
  "soliton(9)",
  "mds(5,2)",
  "0.333x^2 + 0.333x^3 + 0.333x^4",
  "edge(0.4x + 0.6x^3)",
])("the result of parseScheme(%j) is taken wherever a scheme is", (written) => {
  const keysWith = (scheme) => ({ scheme, compare: [scheme, { scheme }], classes: [{ name: "a", scheme }] });
  const parsed = parseScheme(written);
  for (const scheme of [parsed, JSON.parse(JSON.stringify(parsed))])
    expect(readLayer(keysWith(scheme))).toEqual(readLayer(keysWith(written)));
});
