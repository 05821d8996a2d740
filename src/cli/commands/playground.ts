import type { Command } from "commander";
import { InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { playgroundPage } from "../../pages/viewer/html.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/host/output-file.js";
import { printNote } from "../terminal/output.js";

export function define(command: Command): void {
  command
    .option("--output <FILE>", "the HTML file to write", "playground.html")
    .action(({ output }: { output: string }) => {
      if (!/\.html?$/i.test(output))
        throw new InputError(
          `--output: playground writes only HTML, so ${quoted(output)} should end in .html`,
        );
      checkOutputPath(output);
      writeOutputFile(output, playgroundPage());
      printNote(`wrote ${quoted(output)}: open it in a browser, or put it on a course page`);
    });
}
