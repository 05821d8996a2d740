import { expect, test } from "vitest";
import { column, commandsOf, runCommands } from "./page.js";

const fenced = (language, ...lines) => [`\`\`\`${language}`, ...lines, "```", ""].join("\n");

test("a page's commands share one shell, and may span lines", async () => {
  const page = [
    fenced("sh", "# a comment", "word=one", "echo $word \\", "  two"),
    fenced("text", "echo output"),
    fenced("sh", "for i in 1 2; do", "  echo $i", "done", "", "cat <<END", "# kept", "END"),
    fenced("sh", "(echo behind; exit 3) &", "wait $! # exits with 3"),
  ].join("\n");
  const results = await runCommands(commandsOf(page));
  expect(results.map(({ stdout }) => stdout)).toEqual([
    "",
    "one two\n",
    "1\n2\n",
    "# kept\n",
    "behind\n",
    "",
  ]);
});

test.each([
  ["csa simulate --slotz 5", /exit 2, not 0: .*unknown option/s],
  ["csa --version # exits with 1", /exit 0, not 1/],
  ["false | cat", /exit 1, not 0/],
])("%s fails the page", async (command, message) => {
  await expect(runCommands([command])).rejects.toThrow(message);
});

test("a command that never ends is not dropped", () => {
  expect(() => commandsOf(fenced("sh", "echo 'open"))).toThrow(/never ends/);
});

test("a column is read from every table that has it", () => {
  const output = "title\n load  loss rate\n0.1      1e-3\n\nother  table\n1  2\n\nloss rate  x\n0.5  7\n";
  expect(column(output, "loss rate")).toEqual(["1e-3", "0.5"]);
  expect(() => column(output, "loss")).toThrow(/no column/);
});
