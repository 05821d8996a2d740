// One frame's bursts by class.

import { sum } from "../../../model/common/sum.js";
import { hasBit } from "../../../model/format/bitmap.js";
import { classOf } from "../../../model/format/class-codes.js";
import { bitOf } from "../../../model/traffic/user-groups.js";
import type { FrameAccount } from "./frame-account.js";

/** `isHosted` is false if no member was given the class's users. */
export function offeredByClass(
  ends: readonly number[],
  accounts: readonly FrameAccount[],
): { offered: number; isHosted: boolean }[] {
  const counts = ends.map(() => ({ offered: 0, isHosted: false }));
  for (const account of accounts) {
    const unheard = ends.map(() => 0);
    for (let bit = 0; bit < account.users; bit++) {
      const index = classOf(ends, account.firstUser + bit);
      counts[index].isHosted = true;
      if (hasBit(account.heard, bit)) counts[index].offered++;
      else unheard[index]++;
    }
    for (const user of account.heardTerminals)
      if (bitOf(account, user) >= account.users) counts[classOf(ends, user)].offered++;
    // A burst that the network lost whole has no known user, so these are spread over the users not heard.
    let [bursts, users] = [account.offered - account.heardUsers, sum(unheard)];
    for (const [index, own] of unheard.entries()) {
      const taken = own > 0 ? Math.round((bursts * own) / users) : 0;
      counts[index].offered += taken;
      [bursts, users] = [bursts - taken, users - own];
    }
  }
  return counts;
}
