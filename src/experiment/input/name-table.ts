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
  /** Each name's hash, by its number. The first `count` entries are in use. */
  hashes = new Int32Array(32);
  /** Name n is the characters from `starts[n]` to `starts[n + 1]`. */
  private starts = new Uint32Array(33);
  private characters = new Uint16Array(1024);
  /** A hash table with linear probing, at most half full. An entry is a name's number plus one, or 0 if it is free. */
  private entries = new Int32Array(64);

  /** Names are numbered from 0 as they first appear. */
  numberOf(name: string): number {
    const { entries, hashes, count } = this;
    const hash = hashOf(name);
    let at = hash & (entries.length - 1);
    for (; entries[at] > 0; at = (at + 1) & (entries.length - 1))
      if (hashes[entries[at] - 1] === hash && this.nameOf(entries[at] - 1) === name) return entries[at] - 1;
    const [start, end] = [this.starts[count], this.starts[count] + name.length];
    if (end > this.characters.length) this.characters = grown(this.characters, end);
    for (let each = start; each < end; each++) this.characters[each] = name.charCodeAt(each - start);
    hashes[count] = hash;
    this.starts[++this.count] = end;
    entries[at] = this.count;
    if (2 * this.count === entries.length) this.grow();
    return count;
  }

  nameOf(number: number): string {
    let name = "";
    for (let at = this.starts[number]; at < this.starts[number + 1]; at++)
      name += String.fromCharCode(this.characters[at]);
    return name;
  }

  private grow(): void {
    const entries = new Int32Array(2 * this.entries.length);
    for (let number = 0; number < this.count; number++) {
      let at = this.hashes[number] & (entries.length - 1);
      while (entries[at] > 0) at = (at + 1) & (entries.length - 1);
      entries[at] = number + 1;
    }
    this.entries = entries;
    this.hashes = grown(this.hashes, 0);
    this.starts = grown(this.starts, 0);
  }
}
