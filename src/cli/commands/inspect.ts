import { existsSync } from "node:fs";
import type { Command } from "commander";
import { decodeText } from "../../experiment/input/text-file.js";
import { commaListOf, integer, oneOf } from "../../experiment/input/values.js";
import { buildModel } from "../../experiment/scenario/build-model.js";
import { loadParts } from "../../experiment/scenario/load.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { InputError, within } from "../../model/common/errors.js";
import { plural, quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { ByteStream } from "../../testbed/capture/byte-stream.js";
import { isCapture, readCapture } from "../../testbed/capture/read-capture.js";
import { DATAGRAM_TYPES, decodeEnvelope, MAGIC, OFFSET } from "../../testbed/wire/datagram.js";
import { explainBare, explainDatagram } from "../../workbench/inspect/explain.js";
import { type Explanation, formatDatagram, type Origin } from "../../workbench/inspect/explanation.js";
import { BurstChecker, RunContexts } from "../../workbench/inspect/history.js";
import { type Datagram, parsePasted } from "../../workbench/inspect/pasted-hex.js";
import { addKeyFlags, type Flags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { addOutputFile, JSON_FLAG, printableJson, printPieces, warnOnce } from "../terminal/output.js";

/** Enough for a hex dump of the largest datagram in UTF-16. */
const MAX_PASTED_BYTES = 2 ** 20;
const LINE_END = /\r\n?|\n/;

async function pastedIn(stream: ByteStream, format: Model): Promise<Datagram[]> {
  const content = await stream.peek(MAX_PASTED_BYTES + 1).finally(stream.close);
  return within(`${quoted(stream.path)} is not a packet capture, nor a datagram in hex`, () => {
    if (content.length > MAX_PASTED_BYTES) throw new InputError("it is too large");
    if (content.toString("latin1", 0, MAGIC.length) === MAGIC) return [{ bytes: content }];
    const text = decodeText(content);
    return parsePasted(text, text.split(LINE_END), format);
  });
}

async function* datagramsIn(words: readonly string[], format: Model): AsyncGenerator<Datagram> {
  const text = words.join(" ");
  if (text !== "-" && !existsSync(text)) {
    const lines = words.flatMap((word) => word.split(LINE_END));
    yield* within(`${quoted(text)} is not a file, nor a datagram in hex`, () =>
      parsePasted(text, lines, format),
    );
    return;
  }
  const stream = await ByteStream.open(text);
  if (await isCapture(stream)) yield* readCapture(stream, warnOnce);
  else yield* await pastedIn(stream, format);
}

async function* explained(words: readonly string[], flags: Flags): AsyncGenerator<Explanation & Origin> {
  const count = (name: string, least: number): number | undefined =>
    readFlag(flags, name, integer(least, 2 ** 53));
  const [packet, frame, limit] = [count("packet", 1), count("frame", 0), count("limit", 1)];
  const types = readFlag(flags, "type", commaListOf(oneOf(...DATAGRAM_TYPES), DATAGRAM_TYPES.length));
  const scenario = scenarioFrom("inspect", flags.scenario as string | undefined, flags, { users: 1 });
  const parts = await loadParts({ generator: scenario.generator, slotRule: scenario.slotRule });
  const assumed = buildModel(scenario, parts);
  const contexts = new RunContexts(assumed, warnOnce, parts);
  const bursts = new BurstChecker();
  let shown = 0;
  for await (const { bytes, ...origin } of datagramsIn(words, assumed)) {
    if (packet !== undefined && (origin.packet ?? 0) > packet) break;
    const context = contexts.contextOf(bytes);
    if (packet !== undefined && packet !== origin.packet) continue;
    if (types && !types.includes(DATAGRAM_TYPES[bytes[OFFSET.type]])) continue;
    const mayBeBare = origin.packet === undefined && typeof decodeEnvelope(bytes) === "string";
    const bare =
      mayBeBare && limitHooks(assumed.watches, () => explainBare(bytes, assumed, frame ?? 0, bursts));
    const explanation = bare || limitHooks(assumed.watches, () => explainDatagram(bytes, context, bursts));
    if (!bare && (frame ?? explanation.frame) !== explanation.frame) continue;
    if (bare && scenario.keyed && frame === undefined)
      warnOnce("keyed slots are shown for frame 0: give --frame");
    if (flags.check && explanation.faults.length > 0) process.exitCode = 1;
    yield { ...origin, ...explanation };
    if (++shown === limit || !process.stdout.writable) break;
  }
  if (flags.check && bursts.incomplete > 0)
    warnOnce(
      `parity is not checked for ${plural(bursts.incomplete, "burst")} with missing or damaged segments`,
    );
  if (shown > 0) return;
  warnOnce("no datagram matches");
  if (flags.check) process.exitCode = 1;
}

/** Yields one datagram at a time, so that a large packet capture needs little memory. */
async function* formatted(words: readonly string[], flags: Flags): AsyncGenerator<string> {
  const opening = '{"format": "csa-inspect/1", "datagrams": [';
  let isFirst = true;
  for await (const datagram of explained(words, flags)) {
    yield flags.json
      ? `${isFirst ? opening : ","}\n${printableJson(datagram)}`
      : `${formatDatagram(datagram, flags.brief === true)}\n`;
    isFirst = false;
  }
  if (flags.json) yield `${isFirst ? opening : ""}\n]}\n`;
}

export function define(command: Command): void {
  command
    .argument(
      "<input...>",
      "a packet capture, hex bytes, or a file of hex (one header, or one datagram or segment per line); - reads stdin",
    )
    .option("--packet <NUMBER>", "show only this packet, counted from 1 as in Wireshark")
    .option("--type <TYPES>", "show only these types, such as data or beacon,report")
    .option("--frame <NUMBER>", "show only this frame; for a single segment or header, its frame number")
    .option("--limit <COUNT>", "stop after this many datagrams")
    .option("--brief", "print one line for each datagram")
    .option("--check", "exit with code 1 on an error, such as a wrong CRC, or if nothing matches")
    .option(...JSON_FLAG)
    .option("--scenario <FILE>", "the run's scenario or result, if the input has no welcome message");
  addKeyFlags(command).action((words: string[], flags: Flags) => printPieces(formatted(words, flags), flags));
  addOutputFile(command);
}
