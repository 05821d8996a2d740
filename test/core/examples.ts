import { readPage } from "../support/page.js";

export const FIVE_BURSTS = "Five bursts";

/** The program under a heading of docs/reference/library.md, and the output that the page shows for it. */
export function exampleOf(heading) {
  const [, section] = readPage("docs/reference/library.md").split(`# ${heading}\n`);
  const [, program, output] = /^```js\n(.*?)^```\n\n```\n(.*?)^```/ms.exec(section);
  return { program, output };
}
