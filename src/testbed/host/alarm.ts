// Wakes a state machine at its deadline. A timer alone is off by up to a millisecond, so the last stretch
// before a slot is slept with Atomics.wait, which is precise and spins no core.

/** The timer rings this long before a slot, and Atomics.wait sleeps the rest. */
const HANDOVER_MS = 2;
/** The longest that the event loop is blocked to send slot after slot. A turn of the loop costs more than a send. */
const LONGEST_BLOCK_MS = 8;
/** Node would ring a longer timer after 1 ms. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

interface Timed {
  readonly deadline: number;
  /** Equal to `deadline` when that must be met to the microsecond. */
  readonly slotDeadline?: number;
}

export class Alarm {
  private timer: NodeJS.Timeout | undefined;
  /** Infinity while the alarm is not set, and -Infinity while it is about to ring. */
  private ringsAt = Number.POSITIVE_INFINITY;
  private isStopped = false;

  constructor(
    private readonly machine: Timed,
    private readonly tick: (now: number) => void,
    /** True if the process has a socket whose datagrams must not wait for a long block. */
    private readonly readsOften: boolean = false,
  ) {}

  /** Call it whenever the deadline may have become earlier. If it became later, the alarm rings once for nothing. */
  set(): void {
    if (this.isStopped || this.ringsAt === Number.NEGATIVE_INFINITY) return;
    const { deadline, slotDeadline = Number.POSITIVE_INFINITY } = this.machine;
    const ringsAt = Math.min(deadline, slotDeadline - HANDOVER_MS);
    if (ringsAt >= this.ringsAt) return;
    clearTimeout(this.timer);
    const waitMs = ringsAt - performance.now();
    this.ringsAt = waitMs > 0 ? ringsAt : Number.NEGATIVE_INFINITY;
    // An immediate runs after the sockets have been read.
    if (waitMs > 0) this.timer = setTimeout(this.ring, Math.min(Math.ceil(waitMs), LONGEST_TIMER_MS));
    else setImmediate(this.ring);
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  private readonly ring = (): void => {
    if (this.isStopped) return;
    this.ringsAt = Number.POSITIVE_INFINITY;
    const end = performance.now() + (this.readsOften ? HANDOVER_MS : LONGEST_BLOCK_MS);
    if (this.machine.deadline <= performance.now()) this.tick(performance.now());
    while (!this.isStopped) {
      const { slotDeadline = end } = this.machine;
      const now = performance.now();
      if (slotDeadline >= end || now >= end) break;
      if (slotDeadline > now) Atomics.wait(sleeper, 0, 0, slotDeadline - now);
      this.tick(performance.now());
    }
    this.set();
  };
}
