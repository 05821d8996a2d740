// The page as one file. Its policy lets only its own script run and forbids every outside request.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { gzipSync } from "node:zlib";
import type { RunLog } from "./run-log.js";

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 2 2'%3E%3Cpath d='M0 0h1v2h1V1H0z' fill='%230b5cad'/%3E%3C/svg%3E";

function asset(name: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(`#dist/pages/${name}`), "utf8");
}

/** Base64 has no character that means anything to HTML, so untrusted text cannot leave its element. */
function embedded(name: string, value: unknown): string {
  const packed = gzipSync(JSON.stringify(value)).toString("base64");
  return `<script type="application/gzip" id="${name}">${packed}</script>`;
}

function page(bundle: string, connections: string, data: string[] = []): string {
  const script = asset(`${bundle}.js`);
  const hash = createHash("sha256").update(script).digest("base64");
  const policy = `default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:; connect-src ${connections}; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Coded Slotted ALOHA</title>
<link rel="icon" href="${ICON}">
<style>${asset(`${bundle}.css`)}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
${data.join("\n")}
<script>${script}</script>
</body>
</html>
`;
}

/** The live viewer or the class, which fetch their data from their server. */
export const servedPage = (bundle: "page" | "class"): string => page(bundle, "'self'");

export const playgroundPage = (): string => page("playground", "'none'");

/** Contains the run and the frames, under the names of the live server's routes. */
export function offlinePage(log: RunLog): string {
  const frames = Array.from(log.traces(), (trace) => embedded(`frames/${trace.summary.frame}`, trace));
  return page("page", "'none'", [embedded("run", log.overview(false)), ...frames]);
}
