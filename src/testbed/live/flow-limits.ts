// A flow is one application's address at one transmitter. docs/limits.md lists these limits.

/** In a welcome, it says that the receiver takes flow fragments and `arrivals`, and sends answers. */
export const FLOWS_FEATURE = "flows";
/** Past either, the flow that has been idle longest gives way. */
export const MAX_FLOWS_OF_TRANSMITTER = 256;
export const MAX_FLOWS = 1024;
/** As long as a NAT must keep a UDP mapping (RFC 4787). */
export const FLOW_IDLE_MS = 120_000;
