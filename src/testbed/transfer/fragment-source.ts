// Files and live datagrams are cut into fragments, one for each burst. They add no bursts to those that the
// traffic model offers, and a burst for which no source has a fragment carries seeded bytes.
import { InputError } from "../../model/common/errors.js";
import { FRAGMENT_HEADER_BYTES, type Fragment } from "../wire/fragment.js";

/** A fragment on its way. */
export interface OutgoingFragment extends Fragment {
  readonly kind: number;
  /** Called once for each burst that carried it or, for a terminal's, once its burst is delivered or abandoned. */
  settle(delivered: boolean): void;
  onSent?(): void;
}

export interface FragmentSource {
  /** Cuts what it holds into fragments of this size. It is called at each welcome, before any `next`. */
  begin(dataBytes: number, isNewRun: boolean): void;
  next(): OutgoingFragment | undefined;
}

/** The bytes of a fragment's data. */
export function dataBytesFor(burstBytes: number): number {
  if (burstBytes > FRAGMENT_HEADER_BYTES) return burstBytes - FRAGMENT_HEADER_BYTES;
  throw new InputError(`files and live traffic need --burst-bytes ${FRAGMENT_HEADER_BYTES + 1} or more`);
}
