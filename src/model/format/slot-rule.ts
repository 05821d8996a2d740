// The user's own rule for a burst's slots, as one more placement. Every result of the rule is checked.
import { HookWatch } from "../common/hook-watch.js";
import type { Generator } from "./generators.js";
import type { Pointer } from "./header.js";
import { SynchronousPlacement } from "./placement.js";

export interface SlotRuleInput {
  /** The header's seed. With `keyed`, the 32-bit seed that has the user and the frame mixed in. */
  readonly seed: number;
  readonly user: number;
  /** Counts from 0 within its load. */
  readonly frame: number;
  /** The number of slots in a frame. */
  readonly slots: number;
  /** The number of segments in the burst. */
  readonly length: number;
}

/** Returns the distinct slots of a burst, in the order of its segments. The same input must give the same slots. */
export type SlotRule = (input: SlotRuleInput) => ArrayLike<number>;

export class LoadedSlotRule {
  readonly watch: HookWatch;
  private input: SlotRuleInput | undefined;

  constructor(
    name: string,
    readonly digest: string,
    private readonly rule: SlotRule,
  ) {
    this.watch = new HookWatch(name, () => ` for seed ${this.input?.seed} and user ${this.input?.user}`);
  }

  /** Throws a HookError that names the seed unless the slots are in the frame, and each is at a different time. */
  slotsFor(input: SlotRuleInput, carriers: number = 1): ArrayLike<number> {
    const { watch } = this;
    const { length, slots, frame } = input;
    this.input = input;
    const answer = watch.call("the slot rule", frame, this.rule, input);
    if (typeof answer !== "object" || answer?.length === undefined)
      throw watch.wrongAnswer(answer, `a list of ${length} slots`);
    const wrong = (why: string): Error =>
      watch.failure(`returned [${Array.from(answer).slice(0, 32).join(", ")}]: ${why}`);
    if (answer.length !== length) throw wrong(`the burst needs ${length} slots`);
    for (let index = 0; index < length; index++) {
      const slot = answer[index];
      if (!Number.isInteger(slot) || slot < 0 || slot >= slots)
        throw wrong(`a slot must be a whole number from 0 to ${slots - 1}`);
      for (let earlier = 0; earlier < index; earlier++) {
        if (answer[earlier] === slot)
          throw wrong(`slot ${slot} is repeated, and a burst's slots must be distinct`);
        if (Math.floor(answer[earlier] / carriers) === Math.floor(slot / carriers))
          throw wrong(`with ${carriers} carriers, slots ${answer[earlier]} and ${slot} are at the same time`);
      }
    }
    return answer;
  }
}

export class RulePlacement extends SynchronousPlacement {
  constructor(
    frameSlots: number,
    carriers: number,
    private readonly rule: LoadedSlotRule,
  ) {
    super(frameSlots, carriers);
  }

  override draw(
    _generator: Generator,
    { user, length, slots }: Pointer,
    seed: number,
    frame: number,
  ): boolean {
    const input = { seed: seed >>> 0, user, frame, slots: this.frameSlots, length };
    slots.set(this.rule.slotsFor(input, this.carriers));
    return true;
  }
}
