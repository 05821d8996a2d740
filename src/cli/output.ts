import { printable } from "../common/text.js";

export const JSON_FLAG = ["--json", "print JSON"] as const;

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** One line on stderr, beside the result. */
export function printNote(message: string): void {
  process.stderr.write(`csa: ${printable(message, 1000)}\n`);
}
