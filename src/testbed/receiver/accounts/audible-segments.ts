// The segments of a frame that could be read if nothing interfered. They show whether a burst was lost to noise or to
// interference. They are used only for counting, and never reach the decoder.

import { grown, IntList } from "../../../model/common/typed-arrays.js";
import { BurstTable } from "../../../model/decoder/burst-table.js";
import type { AirFormat } from "../../../model/format/air-format.js";
import { Pointer } from "../../../model/format/header.js";
import type { Memory } from "../../../model/format/memory.js";
import { Pointers } from "../../../model/format/pointers.js";

export class AudibleSegments {
  readonly delivered = new Set<number>();
  private readonly users = new IntList();
  private readonly slots = new IntList();
  private headers = new Uint8Array(1024);

  constructor(private readonly format: AirFormat) {}

  add(user: number, slot: number, { bytes }: Pick<Memory, "bytes">): void {
    const size = this.format.header.bytes;
    const first = this.users.count * size;
    if (first + size > this.headers.length) this.headers = grown(this.headers, first + size);
    for (let at = 0; at < size; at++) this.headers[first + at] = bytes[at];
    this.users.push(user);
    this.slots.push(slot);
  }

  /** The users that are not `delivered`, but have enough audible segments to be decoded. `frame` counts from 0 within its load. */
  wholeUsers(frame: number): number[] {
    const { header, scheme } = this.format;
    const [table, pointer] = [new BurstTable(scheme), new Pointer()];
    const pointers = new Pointers(this.format).inFrame(frame);
    const burstOfUser = new Map<number, number>();
    for (let at = 0; at < this.users.count; at++) {
      const user = this.users.items[at];
      if (this.delivered.has(user)) continue;
      if (!header.decode(this.headers, at * header.bytes, pointer) || !pointers.expand(pointer)) continue;
      const burst = burstOfUser.get(user) ?? table.add(pointer);
      burstOfUser.set(user, burst);
      for (let segment = table.firstSegments[burst]; segment < table.firstSegments[burst + 1]; segment++)
        if (table.slots[segment] === this.slots.items[at]) table.learn(burst, segment);
    }
    return [...burstOfUser].filter(([, burst]) => table.isWhole(burst)).map(([user]) => user);
  }
}
