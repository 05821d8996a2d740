// A Wireshark dissector for one segment format. Only the table at the top of the Lua depends on the format.
import { readFileSync } from "node:fs";
import type { Model } from "../../model/model.js";
import { DATAGRAM_TYPES, WIRE_VERSION } from "../../testbed/wire/datagram.js";

const list = (items: readonly (string | number)[]): string =>
  `{ ${items.map((item) => JSON.stringify(item)).join(", ")} }`;

const table = (record: object): string =>
  `{ ${Object.entries(record)
    .map(([key, value]) => `${key} = ${JSON.stringify(value)}`)
    .join(", ")} }`;

export function dissectorFor({ header, layout, scenario }: Model): string {
  return `-- A Wireshark dissector for Coded Slotted ALOHA, written by \`csa dissector\` for one segment format.
-- Load it with: wireshark -X lua_script:csa.lua

local FORMAT = {
  version = ${WIRE_VERSION},
  types = ${list(DATAGRAM_TYPES)},
  encoding = "${header.format.encoding}",
  little_endian = ${layout.check.isLittleEndian},
  -- The header's fields in wire order. One with a value is a constant.
  fields = {
${header.fields.map((field) => `    ${table(field)},`).join("\n")}
  },
  carriers = ${scenario.carriers},
  header_bytes = ${layout.headerBytes},
  payload_bytes = ${layout.payloadBytes},
  crc = ${table(layout.check.parameters ?? { width: 0 })},
}

${readFileSync(new URL("dissector.lua", import.meta.url), "utf8").trimEnd()}`;
}
