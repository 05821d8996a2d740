// Wireshark 4.4 ignores Lua scripts when it runs as root, so there tests run it as an ordinary user.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./cli.js";

const NOBODY = 65_534;

/** The path of a tshark that loads `-X lua_script`. It reads only what everyone may, in its working directory. */
export function tsharkWithLua() {
  const tshark = execFileSync("sh", ["-c", "command -v tshark"], { encoding: "utf8" }).trim();
  if (process.getuid() !== 0) return tshark;
  const path = join(scratch(), "tshark");
  const asNobody = `setpriv --reuid=${NOBODY} --regid=${NOBODY} --clear-groups --reset-env`;
  writeFileSync(path, `#!/bin/sh\nexec ${asNobody} "${tshark}" "$@"\n`, { mode: 0o755 });
  return path;
}
