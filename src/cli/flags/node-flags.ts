// The flags of a node that are not scenario keys: addresses, the key, the log and the packet capture.

import { type Command, Option } from "commander";
import { oneOf } from "../../experiment/input/values.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { formatDuration, milliseconds, parseDuration } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { capturingTo, type Tap } from "../../testbed/capture/capture-writer.js";
import { resolveAddress } from "../../testbed/host/address.js";
import { KEY_VARIABLE, readKey } from "../../testbed/host/key.js";
import { LOG_LEVELS, type Log, openLog } from "../../testbed/host/log.js";
import type { Peer } from "../../testbed/wire/peer.js";
import { DEFAULT_PATIENCE_MS } from "../../testbed/wire/timing.js";
import { interruptSignal } from "../terminal/interrupt.js";
import { checkEnding, endingOf, warn } from "../terminal/output.js";
import { type collect, type Flags, readFlag } from "./scenario-flags.js";

export const DEFAULT_ADDRESS = "127.0.0.1:4747";
const YEAR_MS = 365 * 24 * 3_600_000;

export const LIVE_OUT_FLAG: NodeFlag = [
  "--live-out <HOST:PORT>",
  "forward decoded application datagrams here",
];
export const KEY_FILE_FLAG = [
  "--key-file <FILE>",
  `authenticate every datagram with this shared key (or set ${KEY_VARIABLE})`,
] as const;
export const PCAP_FLAG = ["--pcap <FILE>", "save the receiver's datagrams as a packet capture"] as const;
export const LOG_FLAG = ["--log <LEVEL>", `${LOG_LEVELS.join(", ")} (info)`] as const;

type NodeFlag = readonly [flag: string, help: string, parser?: typeof collect];

export interface NodeSettings extends Log {
  readonly key: Uint8Array | undefined;
  readonly patienceMs: number;
  readonly signal: AbortSignal;
}

/** Adds a node's own flags, and then those that every node has. */
export function addNodeFlags(command: Command, ...own: NodeFlag[]): Command {
  const flags: NodeFlag[] = [
    ...own,
    KEY_FILE_FLAG,
    ["--patience <TIME>", `how long to wait for a silent peer (${formatDuration(DEFAULT_PATIENCE_MS)})`],
    LOG_FLAG,
  ];
  for (const [flag, help, parser] of flags) {
    const option = new Option(flag, help).helpGroup("Network:");
    command.addOption(parser ? option.argParser(parser) : option);
  }
  return command;
}

/** The address of the flag `name`, if it was given. */
export async function addressIn(flags: Flags, name: string, toListen: boolean): Promise<Peer | undefined> {
  return flags[name] === undefined ? undefined : addressOr(flags, name, toListen, "");
}

export function addressOr(flags: Flags, name: string, toListen: boolean, fallback: string): Promise<Peer> {
  return resolveAddress(String(flags[name] ?? fallback), toListen, flagOf(name));
}

export async function nodeSettings(node: string, flags: Flags): Promise<NodeSettings> {
  return {
    key: readKey(flags.keyFile as string | undefined),
    patienceMs:
      readFlag(flags, "patience", (time) => milliseconds(parseDuration(time, 100, YEAR_MS))) ??
      DEFAULT_PATIENCE_MS,
    ...(await openLog(node, readFlag(flags, "log", oneOf(...LOG_LEVELS)) ?? "info")),
    signal: interruptSignal(),
  };
}

/** Runs `work` with a tap that writes the packet capture, or with none if there is no --pcap. */
export function capturing({ pcap }: Flags, work: (tap?: Tap) => Promise<void>): Promise<void> {
  if (pcap === undefined) return work();
  const path = String(pcap);
  checkEnding("--pcap", path, "the receiver", ["pcap"], ["pcapng"]);
  // Every program that reads pcapng also reads pcap, so a warning is enough.
  if (endingOf(path) === "pcapng") warn(`${quoted(path)} gets the pcap format, despite its name`);
  return capturingTo(path, "--pcap", work);
}
