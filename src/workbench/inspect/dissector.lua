local ENVELOPE_BYTES, RECORDS_AT, SLOT_BYTES, CRC_BYTES, TRAILER_BYTES = 12, 20, 4, FORMAT.crc_bytes, 24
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
  start = ProtoField.uint32("csa.start", "Start of the window"),
  pointer = ProtoField.uint32("csa.pointer", "Listed slot"),
  payload = ProtoField.bytes("csa.payload", "Payload"),
  crc = ProtoField.uint32("csa.crc", "CRC", base.HEX),
  entry = ProtoField.string("csa.entry", "Entry"),
  trailer = ProtoField.bytes("csa.trailer", "Counter and tag"),
}
csa.fields = field

local function fault(name, text)
  return ProtoExpert.new("csa." .. name, text, expert.group.MALFORMED, expert.severity.ERROR)
end
local bad_crc = fault("bad_crc", "The segment fails its CRC")
local bad_size = fault("bad_size", "Not whole records: is the dissector for this run's format?")
local bad_msgpack = fault("bad_msgpack", "Not the MessagePack that belongs here")
csa.experts = { bad_crc, bad_size, bad_msgpack }

local crc_table = {}
for byte = 0, 255 do
  local remainder = byte
  for _ = 1, 8 do
    remainder = bit.bxor(bit.rshift(remainder, 1), bit.band(remainder, 1) == 1 and 0xedb88320 or 0)
  end
  crc_table[byte] = remainder
end

local function crc16(range)
  local bytes, crc = range:raw(), 0xffff
  for at = 1, #bytes do
    crc = bit.bxor(crc, bytes:byte(at) * 256)
    for _ = 1, 8 do crc = bit.bxor(crc * 2, crc >= 0x8000 and 0x11021 or 0) end
  end
  return crc
end

local function crc32(range)
  local bytes, crc = range:raw(), bit.bnot(0)
  for at = 1, #bytes do
    crc = bit.bxor(bit.rshift(crc, 8), crc_table[bit.band(bit.bxor(crc, bytes:byte(at)), 0xff)])
  end
  return bit.bnot(crc) % 0x100000000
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
  for index, width in ipairs(FORMAT.widths) do
    local from, to = math.floor(first / 8), math.ceil((first + width) / 8)
    local value = 0
    for at = first, first + width - 1 do
      local byte = segment(math.floor(at / 8), 1):uint()
      value = 2 * value + bit.band(bit.rshift(byte, 7 - at % 8), 1)
    end
    values[index] = { value = value, range = segment(from, to - from) }
    first = first + width
  end
  return values
end

function header_readers.msgpack(segment, tree)
  local array = unpack_as("array", segment(0, FORMAT.header_bytes), tree)
  if not array then return {} end
  local fits = #array.items == #FORMAT.widths
  for _, item in ipairs(array.items) do
    fits = fits and item.kind == "uint" and item.value < 0x100000000
  end
  if fits then return array.items end
  tree:add_proto_expert_info(bad_msgpack)
  return {}
end

local HEADER_FIELDS = { field.user, field.code, field.seed, FORMAT.has_start and field.start or nil }

local function dissect_record(record, parent)
  local slot, segment = record(0, SLOT_BYTES), record(SLOT_BYTES)
  local tree = parent:add(field.record, record):append_text(": slot " .. slot:uint())
  tree:add(field.slot, slot)
  if FORMAT.carriers > 1 then
    tree:add(field.time, slot, math.floor(slot:uint() / FORMAT.carriers)):set_generated()
    tree:add(field.carrier, slot, slot:uint() % FORMAT.carriers):set_generated()
  end
  for index, item in ipairs(header_readers[FORMAT.encoding](segment, tree)) do
    tree:add(HEADER_FIELDS[index] or field.pointer, item.range, item.value)
    if index == 1 then tree:append_text(string.format(", user %.0f", item.value)) end
  end
  tree:add(field.payload, segment(FORMAT.header_bytes, FORMAT.payload_bytes))
  if CRC_BYTES == 0 then return end
  local checksum = CRC_BYTES == 2 and crc16 or crc32
  local crc_at = segment:len() - CRC_BYTES
  local crc = tree:add(field.crc, segment(crc_at))
  if checksum(segment(0, crc_at)) ~= segment(crc_at):uint() then crc:add_proto_expert_info(bad_crc) end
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
