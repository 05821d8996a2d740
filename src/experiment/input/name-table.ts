// Numbers for millions of names, kept outside the JavaScript heap.
import { grown } from "../../model/common/typed-arrays.js";

/** FNV-1a with a final mix. Users are numbered in its order, so a change here changes every trace's result. */
function hashOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

export class NameTable {
  count = 0;
  /** Name n is the characters from `starts[n]` to `starts[n + 1]`. */
  private starts = new Uint32Array(64);
  private characters = new Uint16Array(1024);
  /** A hash table with linear probing. An entry is a name's number plus one, or 0 if it is free, and then its hash. */
  private entries = new Int32Array(64);

  /** Names are numbered from 0 as they first appear. */
  numberOf(name: string): number {
    const { entries, count } = this;
    const hash = hashOf(name);
    let at = (hash << 1) & (entries.length - 1);
    for (; entries[at] > 0; at = (at + 2) & (entries.length - 1))
      if (entries[at + 1] === hash && this.nameOf(entries[at] - 1) === name) return entries[at] - 1;
    const [start, end] = [this.starts[count], this.starts[count] + name.length];
    if (end > this.characters.length) this.characters = grown(this.characters, end);
    for (let each = start; each < end; each++) this.characters[each] = name.charCodeAt(each - start);
    if (count + 1 === this.starts.length) this.starts = grown(this.starts, 0);
    this.starts[++this.count] = end;
    entries[at] = this.count;
    entries[at + 1] = hash;
    if (3 * this.count > entries.length) this.grow();
    return count;
  }

  /** Each name's hash, by its number. */
  hashes(): Uint32Array {
    const { entries } = this;
    const hashes = new Uint32Array(this.count);
    for (let at = 0; at < entries.length; at += 2)
      if (entries[at] > 0) hashes[entries[at] - 1] = entries[at + 1];
    return hashes;
  }

  nameOf(number: number): string {
    let name = "";
    for (let at = this.starts[number]; at < this.starts[number + 1]; at++)
      name += String.fromCharCode(this.characters[at]);
    return name;
  }

  private grow(): void {
    const old = this.entries;
    const entries = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let at = (old[from + 1] << 1) & (entries.length - 1);
      while (entries[at] > 0) at = (at + 2) & (entries.length - 1);
      entries[at] = old[from];
      entries[at + 1] = old[from + 1];
    }
    this.entries = entries;
  }
}
