export const code = (text) => `\`${text}\``;

/** The first line of a generated page. */
export const generatedFrom = (source) =>
  `<!-- Generated from ${source} by "npm run docs". Do not edit this page. -->`;

export function table(headings, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [headings, headings.map(() => "---"), ...rows].map(line).join("\n");
}

/** "a, b and c" */
export function listed(words, conjunction = "and") {
  return words.length < 2
    ? words.join("")
    : `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

export const page = (...blocks) => `${blocks.flat(Number.POSITIVE_INFINITY).join("\n\n")}\n`;
