// Runs a testbed on one host: the receiver in this process, and each transmitter in a process of its own.

import { fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { RunResult } from "../../experiment/results/run-result.js";
import { modulePaths } from "../../experiment/scenario/modules.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import { plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { reachable } from "../host/address.js";
import { readFilesToSend } from "../host/files.js";
import { UdpLink } from "../host/udp.js";
import { checkTerminalClass } from "../live/flow-limits.js";
import { divide, type FilePart, filePartsOf } from "../transfer/file-source.js";
import { dataBytesFor } from "../wire/fragment.js";
import { formatPeer, type Notify, type Peer, samePeer } from "../wire/peer.js";
import type { LaunchedOptions, LogLine } from "./launched-transmitter.js";
import { ReceiverNode, type ReceiverNodeOptions } from "./receiver.js";
import { runTransmitter } from "./transmitter.js";

const ENTRY = fileURLToPath(new URL("./launched-transmitter.js", import.meta.url));

interface LaunchOptions extends ReceiverNodeOptions {
  /** Where the first transmitters take live datagrams, one address each. */
  readonly liveIn?: readonly Peer[];
  /** The class of the terminals at each of those addresses, where one is given. */
  readonly terminalClasses?: readonly (string | undefined)[];
}

export interface Testbed {
  readonly receiver: ReceiverNode;
  readonly liveIn?: readonly Peer[];
  /** Settles once every process has ended. */
  readonly result: Promise<RunResult>;
}

interface Launched {
  readonly name: string;
  readonly kill: () => void;
  /** Resolves with the cause of its failure, or with null if it ended normally. */
  readonly ended: Promise<string | null>;
}

function launch(options: LaunchedOptions, log: (...line: LogLine) => void): Launched {
  const { name } = options;
  const child = fork(ENTRY, [name], {
    execArgv: [],
    serialization: "advanced",
    stdio: ["ignore", 2, 2, "ipc"],
  });
  // After a large message, Node would let this process exit before the channel closes, and so before "close".
  child.channel?.ref();
  let failure: string | undefined;
  child.on("message", ([level, message, fields]: LogLine) => {
    if (level === "failure") failure = message;
    else log(level, message, fields);
  });
  const ended = new Promise<string | null>((resolve) => {
    child.on("error", (error) => resolve(`its process failed: ${causeOf(error)}`));
    child.on("close", (status, signal) => {
      const how = signal ? `got ${signal}` : `ended with status ${status}`;
      resolve(status === 0 ? null : (failure ?? `its process ${how}`));
    });
  });
  // If it is dead already, `ended` reports why.
  if (child.connected) child.send(options, () => {});
  // SIGKILL is safe, as it has nothing to save, and a paused process reacts to no other signal.
  return { name, kill: () => child.kill("SIGKILL"), ended };
}

/** If a policy or a rule is given as a function, which another process cannot receive, transmitters run in this one. */
function launchHere(options: LaunchedOptions, notify: Notify): Launched {
  const stop = new AbortController();
  const running = runTransmitter({ ...options, isGuest: true, notify, signal: stop.signal });
  return { name: options.name, kill: () => stop.abort(), ended: running.then(() => null, causeOf) };
}

function filePartsFor({ send, burstBytes, transmitters }: Model["scenario"]): FilePart[][] {
  if (send.length === 0) return [];
  return divide(filePartsOf(readFilesToSend(send)), dataBytesFor(burstBytes), transmitters);
}

/** Refuses a port that is busy or given twice before any process starts, and turns port 0 into a free port. */
async function freeAddresses(wanted: readonly Peer[]): Promise<Peer[]> {
  const links: UdpLink[] = [];
  try {
    for (const address of wanted) {
      if (links.some(({ local }) => samePeer(local, address)))
        throw new InputError(`--live-in has ${formatPeer(address)} twice: each transmitter needs its own`);
      links.push(await UdpLink.listen(address));
    }
    return links.map(({ local }) => local);
  } finally {
    await Promise.all(links.map((link) => link.close()));
  }
}

/** A dead transmitter fails the run only if the run has not started, it had part of a file, or it was the last. */
function watch(receiver: ReceiverNode, launched: readonly Launched[]): void {
  let living = launched.length;
  for (const { name, ended } of launched) {
    void ended.then((cause) => {
      living--;
      if (cause === null) return;
      const chunks = receiver.lose(name, cause);
      if (receiver.machine.startedAt === null) receiver.stop("failed", `${name} did not start: ${cause}`);
      else if (chunks > 0)
        receiver.stop("failed", `${name} is gone with ${plural(chunks, "chunk")} undelivered: ${cause}`);
      else if (living === 0)
        receiver.stop("failed", `every transmitter is gone; the last, ${name}, as ${cause}`);
    });
  }
}

/** Bad input is refused before any process starts. */
export async function launchTestbed(model: Model, options: LaunchOptions): Promise<Testbed> {
  const { key, patienceMs, notify, debug, liveIn: wanted = [], terminalClasses = [] } = options;
  const { transmitters, generator, policy, slotRule, trace } = model.scenario;
  const paths = modulePaths([{ ...model.scenario, rule: null }]);
  const fileParts = filePartsFor(model.scenario);
  if (wanted.length > transmitters)
    throw new InputError(
      `--live-in has ${wanted.length} addresses for ${plural(transmitters, "transmitter")}: raise --transmitters`,
    );
  const fewest = Math.min(...model.points.map(({ users }) => users));
  for (const name of terminalClasses) if (name !== undefined) checkTerminalClass(model, name);
  if (wanted.length > fewest && model.scenario.terminals === 0)
    throw new InputError(
      `--live-in has ${wanted.length} addresses, and the load has only ${plural(fewest, "user")}: a transmitter without users cannot send, so raise --load or --users`,
    );
  const liveIn = await freeAddresses(wanted);
  const receiver = await ReceiverNode.start(model, options);
  for (const [seat, peer] of liveIn.entries()) {
    const [transmitter, address] = [`tx${seat + 1}`, formatPeer(peer)];
    const message = `${transmitter} takes live datagrams on ${address} once it has joined`;
    notify("info", message, { event: "live-in", address, port: peer.port, transmitter });
  }
  let isOver = false;
  const copies = { generator, policy, slotRule, trace, paths: paths ?? [] };
  const network = { key, patienceMs, receiver: reachable(receiver.address) };
  const shared = { ...copies, ...network, isLaunched: true, wantsDebug: debug !== undefined };
  const launched = Array.from({ length: transmitters }, (_, seat) => {
    const name = `tx${seat + 1}`;
    const log = (...[level, message, fields]: LogLine): void => {
      const line = [`${name}: ${message}`, { ...fields, transmitter: name }] as const;
      // The receiver logs who joins and leaves, so a transmitter's info lines become debug lines.
      if (level !== "warn") debug?.(...line);
      // Once the run is over, a transmitter's warnings about its receiver are noise, but its totals still matter.
      else if (fields?.event === "drop-totals" || (!isOver && !options.signal?.aborted))
        notify(level, ...line);
    };
    const live = { liveIn: liveIn.at(seat), terminalClass: terminalClasses[seat] };
    const own = { ...shared, ...live, name, seat, fileParts: fileParts[seat] };
    return paths ? launch(own, log) : launchHere(own, log);
  });
  watch(receiver, launched);
  const result = receiver.result.finally(() => {
    isOver = true;
    for (const { kill } of launched) kill();
    return Promise.all(launched.map(({ ended }) => ended));
  });
  return { receiver, liveIn, result };
}
