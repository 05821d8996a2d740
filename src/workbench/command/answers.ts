// Reads what a generator command prints: for each request, one line of decimal numbers.
import { InputError } from "../../model/common/errors.js";
import { plural, quoted } from "../../model/common/text.js";

export interface Request {
  readonly seeds: Uint32Array;
  /** How many outputs of each seed. */
  readonly count: number;
}

const [TAB, NEWLINE, RETURN, SPACE, ZERO, NINE] = Buffer.from("\t\n\r 09");
const MAX_OUTPUT = 2 ** 32 - 1;
const NO_NUMBER = -1;

/** The line of the chunk that holds the byte `at`. */
export function lineAround(chunk: Buffer, at: number): string {
  const from = at === 0 ? 0 : chunk.lastIndexOf(NEWLINE, at - 1) + 1;
  return quoted(chunk.toString("utf8", from, from + 60).split(/\r?\n/)[0]);
}

export class Answers {
  /** Seed by seed. */
  readonly outputs: Uint32Array;
  /** How many are complete. */
  lines = 0;
  private inLine = 0;
  private number = NO_NUMBER;

  constructor(private readonly request: Request) {
    this.outputs = new Uint32Array(request.seeds.length * request.count);
  }

  get isComplete(): boolean {
    return this.lines === this.request.seeds.length;
  }

  /** The request that is next to be answered. */
  get awaited(): string {
    return `"${this.request.seeds[this.lines]} ${this.request.count}"`;
  }

  /** It goes byte by byte, as a judgement reads tens of millions of numbers. */
  read(chunk: Buffer): void {
    const { count } = this.request;
    let { number } = this;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte >= ZERO && byte <= NINE) {
        number = 10 * Math.max(number, 0) + (byte - ZERO);
        if (number > MAX_OUTPUT) throw this.nonsense(chunk, at);
        continue;
      }
      if (this.isComplete || (byte !== SPACE && byte !== NEWLINE && byte !== RETURN && byte !== TAB))
        throw this.nonsense(chunk, at);
      if (number !== NO_NUMBER) {
        if (this.inLine === count) throw this.nonsense(chunk, at);
        this.outputs[this.lines * count + this.inLine++] = number;
        number = NO_NUMBER;
      }
      if (byte !== NEWLINE) continue;
      if (this.inLine < count) throw this.nonsense(chunk, at);
      this.lines++;
      this.inLine = 0;
    }
    this.number = number;
  }

  private nonsense(chunk: Buffer, at: number): InputError {
    const line = lineAround(chunk, at);
    if (this.isComplete) return new InputError(`its command printed ${line} unasked`);
    const wanted = `one line of ${plural(this.request.count, "decimal number")} from 0 to ${MAX_OUTPUT}`;
    return new InputError(`its command answered ${this.awaited} with ${line}, not with ${wanted}`);
  }
}
