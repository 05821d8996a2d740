// A Wireshark dissector for one segment format. The Lua is the same for all formats but for its opening table.
import { readFileSync } from "node:fs";
import { CHECKSUMS } from "../../model/format/checksum.js";
import type { Model } from "../../model/model.js";
import { DATAGRAM_TYPES, WIRE_VERSION } from "../../testbed/wire/datagram.js";

const list = (items: readonly (string | number)[]): string =>
  `{ ${items.map((item) => JSON.stringify(item)).join(", ")} }`;

export function dissectorFor({ header, layout, scenario }: Model): string {
  return `-- A Wireshark dissector for Coded Slotted ALOHA, written by \`csa dissector\` for one segment format.
-- Load it with: wireshark -X lua_script:csa.lua

local FORMAT = {
  version = ${WIRE_VERSION},
  types = ${list(DATAGRAM_TYPES)},
  encoding = "${header.format.encoding}",
  -- The widths in bits of user, code, seed, and any start and listed slots.
  widths = ${list(header.fields.map(({ bits }) => bits))},
  has_start = ${header.hasStart},
  carriers = ${scenario.carriers},
  header_bytes = ${layout.headerBytes},
  payload_bytes = ${layout.payloadBytes},
  crc_bytes = ${CHECKSUMS[layout.crc].bytes},
}

${readFileSync(new URL("dissector.lua", import.meta.url), "utf8").trimEnd()}`;
}
