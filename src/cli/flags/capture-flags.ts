// What the commands that write or read a packet capture share.

import { loadGeneratorModule } from "../../experiment/scenario/load.js";
import { quoted } from "../../model/common/text.js";
import type { GeneratorModule } from "../../model/format/generators.js";
import { capturingTo, type Tap } from "../../testbed/capture/capture-writer.js";
import { checkEnding, endingOf, warn } from "../terminal/output.js";
import { type Flags, layerOfFlags } from "./scenario-flags.js";

export const PCAP_FLAG = ["--pcap <FILE>", "save the receiver's datagrams as a packet capture"] as const;

/** Runs `work` with a tap that writes the packet capture, or with none if there is no --pcap. */
export function capturing({ pcap }: Flags, work: (tap?: Tap) => Promise<void>): Promise<void> {
  if (pcap === undefined) return work();
  const path = String(pcap);
  checkEnding("--pcap", path, "the receiver", ["pcap"], ["pcapng"]);
  // Every reader of pcapng also reads pcap, so the file is still of use.
  if (endingOf(path) === "pcapng") warn(`${quoted(path)} gets the pcap format, despite its name`);
  return capturingTo(path, "--pcap", work);
}

/** The module that --generator names, or else `named`, which must come from a local file. */
export function localGenerator(
  flags: Flags,
  named: string = "tinymt32",
): Promise<GeneratorModule | undefined> {
  return loadGeneratorModule(layerOfFlags({ generator: flags.generator }).generator ?? named);
}
