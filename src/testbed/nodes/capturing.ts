// Writes the receiver's datagrams to a capture, for `--pcap` and for the library's option `pcap`.
import { existsSync, statSync } from "node:fs";
import { InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { ByteStream } from "../capture/byte-stream.js";
import { CaptureWriter } from "../capture/capture-writer.js";
import { isCapture } from "../capture/read-capture.js";
import { checkOutputPath } from "../host/output-file.js";
import type { ReceiverNodeOptions } from "./receiver.js";

export async function isCaptureFile(path: string): Promise<boolean> {
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const stream = await ByteStream.open(path);
  return isCapture(stream).finally(stream.close);
}

/** `--pcap demo.yaml`, with the capture's own name forgotten, must not overwrite the scenario. */
async function checkCapturePath(path: string, label: string): Promise<void> {
  if (path === "-") throw new InputError(`${label} needs a file or a named pipe, and cannot write to stdout`);
  checkOutputPath(path);
  const existing = statSync(path, { throwIfNoEntry: false });
  if (!existing?.isFile() || existing.size === 0 || (await isCaptureFile(path))) return;
  throw new InputError(`${label} would overwrite ${quoted(path)}, which is not a capture`);
}

/** Runs `work` with a tap that writes to `path`, or with none if there is no path. Errors name `label`. */
export async function capturingTo<T>(
  path: string | undefined,
  label: string,
  work: (tap?: ReceiverNodeOptions["tap"]) => Promise<T>,
): Promise<T> {
  if (path === undefined) return work();
  await checkCapturePath(path, label);
  const writer = new CaptureWriter(path);
  return work(({ datagram, direction, local, peer, now }) =>
    direction === "in" ? writer.write(peer, local, datagram, now) : writer.write(local, peer, datagram, now),
  ).finally(() => writer.close());
}
