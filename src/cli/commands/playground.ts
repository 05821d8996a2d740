import type { Command } from "commander";
import { InputError } from "../../common/errors.js";
import { quoted } from "../../common/text.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/output-file.js";
import { playgroundPage } from "../../viewer/html.js";
import { printNote } from "../output.js";

export function define(command: Command): void {
  command
    .option("--output <FILE>", "the HTML file to write", "playground.html")
    .action(({ output }: { output: string }) => {
      if (!/\.html?$/i.test(output))
        throw new InputError(
          `--output: playground writes only HTML, so ${quoted(output)} should end in .html`,
        );
      checkOutputPath(output, []);
      writeOutputFile(output, playgroundPage());
      printNote(`wrote ${quoted(output)}: open it in a browser, or put it on a course page`);
    });
}
