// `csa conform` on the virtual network.

import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { RulePlacement } from "../../src/model/format/slot-rule.js";
import { DATAGRAM_TYPES, OFFSET, RECORDS_AT, SLOT_BYTES } from "../../src/testbed/wire/datagram.js";
import { formatPeer } from "../../src/testbed/wire/peer.js";
import { chooseExam } from "../../src/workbench/conform/exam.js";
import { examine } from "../../src/workbench/conform/examine.js";
import { Proctor } from "../../src/workbench/conform/proctor.js";
import { Recorder } from "../../src/workbench/conform/transcript.js";
import { Network } from "../support/network.js";
import { Student } from "./student.js";

function tampered(datagram, model, tamper) {
  const [bytes, { layout }] = [Buffer.from(datagram), model];
  if (tamper && DATAGRAM_TYPES[bytes[OFFSET.type]] === "data")
    for (let at = RECORDS_AT + SLOT_BYTES; at < bytes.length; at += SLOT_BYTES + layout.bytes)
      tamper(bytes.subarray(at, at + layout.bytes), model);
  return bytes;
}

/**
 * Examines a student with this `mistake`, or else our own transmitter. `link` gives each datagram's delays.
 * `tamper` changes each segment that is sent, and `judgedAs` has keys that only the examination sees.
 * Only the examination sees the slot `rule`, too.
 */
export async function sit({ mistake, seed = 1, keys = {}, key, link, tamper, judgedAs, rule } = {}) {
  const given = readLayer(keys);
  const resolve = (defaults) => resolveScenario([given], defaults);
  const { model, assign } = await chooseExam(given, resolve, async (scenario) =>
    buildModel({ ...scenario, transmitters: 1 }),
  );
  const proctor = new Proctor(model, key);
  const recorder = new Recorder(0, Infinity, proctor);
  const network = new Network();
  network.model = model;
  network.link = link ?? network.link;
  network.restartReceiver({ assign, key, patienceMs: 0 });
  const { receiver } = network;
  const record = (isIncoming, bytes, peer) =>
    recorder.add({ isIncoming, peer: formatPeer(peer), bytes: Buffer.from(bytes), time: network.now });
  const { send } = receiver.options;
  const receive = receiver.receive;
  receiver.options.send = (original, peer) => {
    for (const datagram of proctor.outgoing(original, peer)) {
      record(false, datagram, peer);
      send(datagram, peer);
    }
  };
  receiver.receive = (sent, peer, now) => {
    const datagram = tampered(sent, model, tamper);
    record(true, datagram, peer);
    if (proctor.admits(datagram, peer)) receive(datagram, peer, now);
  };
  const host = network.addTransmitter({ key });
  if (mistake) host.transmitter = new Student(host.transmitter.options.send, mistake, seed);
  while (!receiver.isDone) {
    network.runFor(100);
    if (recorder.isOver(network.now)) receiver.stop("finished", "the examination is over", network.now);
  }
  const judged = { ...model, scenario: { ...model.scenario, ...judgedAs } };
  if (rule)
    Object.assign(judged, { placement: new RulePlacement(model.slots, 1, rule), watches: [rule.watch] });
  const examination = examine(recorder.exchanges, judged, network.frames.length, key, proctor);
  const failed = examination.checks.filter(({ status }) => status === "fail");
  const causes = Object.fromEntries(failed.map(({ name, faults }) => [name, faults[0].cause]));
  return { ...examination, causes, seconds: network.now / 1000, logs: network.logs };
}
