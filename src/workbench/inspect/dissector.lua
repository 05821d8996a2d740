local ENVELOPE_BYTES, RECORDS_AT, SLOT_BYTES, CRC_BYTES, TRAILER_BYTES = 12, 20, 4, math.floor(FORMAT.crc.width / 8), 24
local RECORD_BYTES = SLOT_BYTES + FORMAT.header_bytes + FORMAT.payload_bytes + CRC_BYTES
local MAX_DEPTH = 32

local csa = Proto("csa", "Coded Slotted ALOHA")

local type_names = {}
for index, name in ipairs(FORMAT.types) do type_names[index - 1] = name end

local field = {
  magic = ProtoField.string("csa.magic", "Magic"),
  version = ProtoField.uint8("csa.version", "Version"),
  type = ProtoField.uint8("csa.type", "Type", base.DEC, type_names),
  flags = ProtoField.uint8("csa.flags", "Flags", base.HEX),
  transmitter = ProtoField.uint16("csa.transmitter", "Transmitter"),
  run = ProtoField.uint32("csa.run", "Run"),
  frame = ProtoField.uint32("csa.frame", "Frame"),
  sequence = ProtoField.uint32("csa.sequence", "Sequence"),
  record = ProtoField.none("csa.record", "Record"),
  slot = ProtoField.uint32("csa.slot", "Slot"),
  time = ProtoField.uint32("csa.time", "Slot time"),
  carrier = ProtoField.uint32("csa.carrier", "Carrier"),
  user = ProtoField.uint32("csa.user", "User"),
  code = ProtoField.uint32("csa.code", "Code"),
  seed = ProtoField.uint32("csa.seed", "Seed"),
  index = ProtoField.uint32("csa.index", "Index"),
  start = ProtoField.uint32("csa.start", "Start of the window"),
  pointer = ProtoField.uint32("csa.pointer", "Listed slot"),
  payload = ProtoField.bytes("csa.payload", "Payload"),
  crc = ProtoField.uint32("csa.crc", "CRC", base.HEX),
  entry = ProtoField.string("csa.entry", "Entry"),
  trailer = ProtoField.bytes("csa.trailer", "Counter and tag"),
}

-- A field without a role is csa.header.NAME, so that it can share a name with one of the envelope.
local ROLES = { user = true, code = true, seed = true, index = true, start = true }
for _, each in ipairs(FORMAT.fields) do
  each.key = ROLES[each.name] and each.name or each.name:match("^slot%d+$") and "pointer" or "header." .. each.name
  field[each.key] = field[each.key] or ProtoField.uint32("csa." .. each.key, each.name)
end
csa.fields = field

local function fault(name, text)
  return ProtoExpert.new("csa." .. name, text, expert.group.MALFORMED, expert.severity.ERROR)
end
local bad_crc = fault("bad_crc", "The segment fails its CRC")
local bad_size = fault("bad_size", "Not whole records: is the dissector for this run's format?")
local bad_msgpack = fault("bad_msgpack", "Not the MessagePack that belongs here")
local bad_constant = fault("bad_constant", "A constant of the header has another value")
csa.experts = { bad_crc, bad_size, bad_msgpack, bad_constant }

local function reflect(value, bits)
  local result = 0
  for at = 0, bits - 1 do result = bit.bor(bit.lshift(result, 1), bit.band(bit.rshift(value, at), 1)) end
  return result
end

-- The register is kept reflected, so that every width shifts the same way.
local CRC, crc_table, input_table = FORMAT.crc, {}, {}
for byte = 0, CRC_BYTES > 0 and 255 or -1 do
  local remainder, poly = byte, reflect(CRC.poly, CRC.width)
  for _ = 1, 8 do remainder = bit.bxor(bit.rshift(remainder, 1), bit.band(remainder, 1) == 1 and poly or 0) end
  crc_table[byte], input_table[byte] = remainder, CRC.refin and byte or reflect(byte, 8)
end

local function checksum(range)
  local bytes, crc = range:raw(), reflect(CRC.init, CRC.width)
  for at = 1, #bytes do
    crc = bit.bxor(bit.rshift(crc, 8), crc_table[bit.band(bit.bxor(crc, input_table[bytes:byte(at)]), 0xff)])
  end
  return bit.bxor(CRC.refout and crc or reflect(crc, CRC.width), CRC.xorout) % 0x100000000
end

-- MessagePack ------------------------------------------------------------------------------------------

-- For each type byte that a number follows: the number's width, and what it is.
local SIZED = {
  [0xc4] = { 1, "bin" }, [0xc5] = { 2, "bin" }, [0xc6] = { 4, "bin" },
  [0xca] = { 4, "float" }, [0xcb] = { 8, "float" },
  [0xcc] = { 1, "uint" }, [0xcd] = { 2, "uint" }, [0xce] = { 4, "uint" }, [0xcf] = { 8, "uint" },
  [0xd0] = { 1, "int" }, [0xd1] = { 2, "int" }, [0xd2] = { 4, "int" }, [0xd3] = { 8, "int" },
  [0xd9] = { 1, "str" }, [0xda] = { 2, "str" }, [0xdb] = { 4, "str" },
  [0xdc] = { 2, "array" }, [0xdd] = { 4, "array" }, [0xde] = { 2, "map" }, [0xdf] = { 4, "map" },
}
local CONSTANTS = { [0xc0] = "nil", [0xc2] = "false", [0xc3] = "true" }

-- The kind of the value at `at`, its number or length, and where its opening ends.
local function opening(range, at)
  local byte = range(at, 1):uint()
  if byte < 0x80 then return "uint", byte, at + 1 end
  if byte < 0x90 then return "map", byte - 0x80, at + 1 end
  if byte < 0xa0 then return "array", byte - 0x90, at + 1 end
  if byte < 0xc0 then return "str", byte - 0xa0, at + 1 end
  if byte >= 0xe0 then return "int", byte - 0x100, at + 1 end
  if CONSTANTS[byte] then return "constant", CONSTANTS[byte], at + 1 end
  local width, kind = SIZED[byte][1], SIZED[byte][2]
  local number, after = range(at + 1, width), at + 1 + width
  if kind == "float" then return kind, number:float(), after end
  if kind == "int" then return kind, number:int64():tonumber(), after end
  return kind, number:uint64():tonumber(), after
end

-- The value at `at` as { kind, value, range, items }, and where it ends. Raises an error on bad bytes.
local function unpack_value(range, at, depth)
  assert(depth < MAX_DEPTH)
  local kind, value, after = opening(range, at)
  local items = {}
  if kind == "str" or kind == "bin" then
    local text = value > 0 and range(after, value)
    after = after + value
    value = not text and "" or kind == "str" and text:string(ENC_UTF_8) or text:bytes():tohex(true)
  elseif kind == "array" or kind == "map" then
    for index = 1, kind == "map" and 2 * value or value do
      items[index], after = unpack_value(range, after, depth + 1)
    end
  end
  return { kind = kind, value = value, range = range(at, after - at), items = items }, after
end

local function unpack_as(kind, range, tree)
  local ok, node = pcall(unpack_value, range, 0, 0)
  if ok and node.kind == kind then return node end
  tree:add_proto_expert_info(bad_msgpack)
end

local function show_items(node, tree)
  local step = node.kind == "map" and 2 or 1
  for index = step, #node.items, step do
    local item = node.items[index]
    local name = step == 2 and node.items[index - 1].value or index - 1
    local value = type(item.value) == "number" and string.format("%.16g", item.value) or item.value
    if item.kind == "map" or item.kind == "array" then value = item.kind .. " of " .. value end
    show_items(item, tree:add(field.entry, item.range, name .. "=" .. value))
  end
end

-- Datagrams --------------------------------------------------------------------------------------------

-- Each of these gives the header's fields as a list of { value, range }.
local header_readers = {}

function header_readers.packed(segment)
  local values, first = {}, 0
  for index, each in ipairs(FORMAT.fields) do
    local width = each.bits
    local from, to = math.floor(first / 8), math.ceil((first + width) / 8)
    local value = 0
    for step = 0, width - 1 do
      local at = first + (FORMAT.little_endian and width - 1 - step or step)
      local byte = segment(math.floor(at / 8), 1):uint()
      value = 2 * value + bit.band(bit.rshift(byte, FORMAT.little_endian and at % 8 or 7 - at % 8), 1)
    end
    values[index] = { value = value, range = segment(from, to - from) }
    first = first + width
  end
  return values
end

function header_readers.msgpack(segment, tree)
  local array = unpack_as("array", segment(0, FORMAT.header_bytes), tree)
  if not array then return {} end
  local fits = #array.items == #FORMAT.fields
  for _, item in ipairs(array.items) do
    fits = fits and item.kind == "uint" and item.value < 0x100000000
  end
  if fits then return array.items end
  tree:add_proto_expert_info(bad_msgpack)
  return {}
end

local function dissect_record(record, parent)
  local slot, segment = record(0, SLOT_BYTES), record(SLOT_BYTES)
  local tree = parent:add(field.record, record):append_text(": slot " .. slot:uint())
  tree:add(field.slot, slot)
  if FORMAT.carriers > 1 then
    tree:add(field.time, slot, math.floor(slot:uint() / FORMAT.carriers)):set_generated()
    tree:add(field.carrier, slot, slot:uint() % FORMAT.carriers):set_generated()
  end
  for index, item in ipairs(header_readers[FORMAT.encoding](segment, tree)) do
    local each = FORMAT.fields[index]
    local added = tree:add(field[each.key], item.range, item.value)
    if each.value and each.value ~= item.value then added:add_proto_expert_info(bad_constant) end
    if each.name == "user" then tree:append_text(string.format(", user %.0f", item.value)) end
  end
  tree:add(field.payload, segment(FORMAT.header_bytes, FORMAT.payload_bytes))
  if CRC_BYTES == 0 then return end
  local crc_at = segment:len() - CRC_BYTES
  local sent = FORMAT.little_endian and segment(crc_at):le_uint() or segment(crc_at):uint()
  local crc = tree:add(field.crc, segment(crc_at), sent)
  if checksum(segment(0, crc_at)) ~= sent then crc:add_proto_expert_info(bad_crc) end
end

-- This and the next return what the packet list adds to the datagram's type.
local function dissect_data(datagram, tree)
  local record_bytes = datagram:len() - RECORDS_AT
  if record_bytes <= 0 or record_bytes % RECORD_BYTES ~= 0 then tree:add_proto_expert_info(bad_size) end
  if record_bytes < 0 then return "" end
  tree:add(field.frame, datagram(12, 4))
  tree:add(field.sequence, datagram(16, 4))
  local summary = ", frame " .. datagram(12, 4):uint()
  if record_bytes == 0 or record_bytes % RECORD_BYTES ~= 0 then return summary .. ", bad size" end
  for at = RECORDS_AT, datagram:len() - RECORD_BYTES, RECORD_BYTES do
    dissect_record(datagram(at, RECORD_BYTES), tree)
  end
  local count = math.floor(record_bytes / RECORD_BYTES)
  local segments = count == 1 and ", 1 segment in slot " or ", " .. count .. " segments from slot "
  return summary .. segments .. datagram(RECORDS_AT, SLOT_BYTES):uint()
end

local function dissect_control(datagram, tree)
  local body = datagram:len() > ENVELOPE_BYTES and datagram(ENVELOPE_BYTES) or nil
  local map = unpack_as("map", body, tree)
  if not map then return "" end
  local summary = ""
  for index = 2, #map.items, 2 do
    local item = map.items[index]
    if map.items[index - 1].value == "frame" and item.kind == "uint" and item.value < 0x100000000 then
      tree:add(field.frame, item.range, item.value)
      summary = string.format(", frame %.0f", item.value)
    end
  end
  show_items(map, tree)
  return summary
end

function csa.dissector(tvb, pinfo, root)
  if tvb:len() < ENVELOPE_BYTES or tvb:raw(0, 3) ~= "CSA" or tvb(3, 1):uint() ~= FORMAT.version then
    return 0
  end
  local tree = root:add(csa, tvb())
  tree:add(field.magic, tvb(0, 3))
  tree:add(field.version, tvb(3, 1))
  tree:add(field.type, tvb(4, 1))
  tree:add(field.flags, tvb(5, 1))
  tree:add(field.transmitter, tvb(6, 2))
  tree:add(field.run, tvb(8, 4))
  local has_trailer = tvb(5, 1):uint() % 2 == 1 and tvb:len() >= ENVELOPE_BYTES + TRAILER_BYTES
  local datagram = tvb(0, tvb:len() - (has_trailer and TRAILER_BYTES or 0))
  local name = type_names[tvb(4, 1):uint()] or "unknown type"
  local summary = (name == "data" and dissect_data or dissect_control)(datagram, tree)
  if has_trailer then tree:add(field.trailer, tvb(datagram:len())) end
  pinfo.cols.protocol = "CSA"
  pinfo.cols.info = name .. summary
  return tvb:len()
end

-- A run picks any free port, so datagrams are known by their opening bytes.
csa:register_heuristic("udp", function(tvb, pinfo, root) return csa.dissector(tvb, pinfo, root) > 0 end)
DissectorTable.get("udp.port"):add_for_decode_as(csa)
