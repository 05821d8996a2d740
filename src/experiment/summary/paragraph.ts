const WIDTH = 100;

/** Breaks text at spaces into lines for a terminal. `opening` starts the first, and the rest line up under it. */
export function paragraph(opening: string, text: string): string {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && opening.length + lines[last].length + word.length < WIDTH) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return opening + lines.join(`\n${" ".repeat(opening.length)}`);
}
