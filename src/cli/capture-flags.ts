// What the commands that write or read a capture share.
import { existsSync, statSync } from "node:fs";
import type { ReceiverNodeOptions } from "../../nodes/receiver.js";
import { ByteStream } from "../capture/byte-stream.js";
import { CaptureWriter } from "../capture/capture-writer.js";
import { isCapture } from "../capture/read-capture.js";
import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import { loadGeneratorModule } from "../scenario/load.js";
import type { GeneratorModule } from "../wire/generators.js";
import { printNote } from "./output.js";
import { checkOutputPath } from "./output-file.js";
import { type Flags, layerOfFlags } from "./scenario-flags.js";

export const PCAP_FLAG = [
  "--pcap <FILE>",
  "write every datagram that the receiver gets or sends to this capture",
] as const;

export async function isCaptureFile(path: string): Promise<boolean> {
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const stream = await ByteStream.open(path);
  return isCapture(stream).finally(stream.close);
}

/** `--pcap demo.yaml`, with the capture's own name forgotten, must not cost the scenario. */
async function checkCapturePath(path: string): Promise<void> {
  if (path === "-") throw new InputError("--pcap needs a file or a named pipe, as the result goes to stdout");
  checkOutputPath(path);
  const existing = statSync(path, { throwIfNoEntry: false });
  if (!existing?.isFile() || existing.size === 0 || (await isCaptureFile(path))) return;
  throw new InputError(`--pcap would overwrite ${quoted(path)}, which is not a capture`);
}

/** Runs `work` with a tap that writes the capture, or with none if there is no --pcap. */
export async function capturing(
  { pcap }: Flags,
  work: (tap?: ReceiverNodeOptions["tap"]) => Promise<void>,
): Promise<void> {
  if (pcap === undefined) return work();
  await checkCapturePath(String(pcap));
  const writer = new CaptureWriter(String(pcap));
  return work(({ datagram, direction, local, peer, now }) =>
    direction === "in" ? writer.write(peer, local, datagram, now) : writer.write(local, peer, datagram, now),
  ).finally(() => writer.close());
}

export function warn(message: string): void {
  printNote(`warning: ${message}`);
}

/** The module that --generator names, or else `named`, which must come from a local file. */
export function localGenerator(
  flags: Flags,
  named: string = "tinymt32",
): Promise<GeneratorModule | undefined> {
  return loadGeneratorModule(layerOfFlags({ generator: flags.generator }).generator ?? named);
}
