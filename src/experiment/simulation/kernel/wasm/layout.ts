// The kernel's imports. ../frame-layout.ts computes and explains these constants and addresses.

export declare const k: u32;
export declare const slotCount: i32;
export declare const hasMds: i32;
export declare const sendsFirst: i32;
export declare const seedMask: i32;
export declare const keyMask: i32;

export declare const groupBytes: u32;
export declare const userAt: u32;
export declare const lengthAt: u32;
export declare const rowsAt: u32;

export declare const slots: u32;
export declare const reads: u32;
export declare const freshMasks: u32;
export declare const rebuilt: u32;
export declare const nibbleOffsets: u32;
export declare const senders: u32;
export declare const picks: u32;
export declare const chosen: u32;
export declare const states: u32;
export declare const statesEnd: u32;
export declare const burstPowers: u32;
export declare const radioSlots: u32;
export declare const radioSegments: u32;
export declare const radioQueue: u32;
export declare const counts: u32;
export declare const ring: u32;
export declare const ringMask: u32;
export declare const ringStack: u32;

/** JavaScript's Math.log, so that every power is the same to the last bit. */
export declare function log(value: f64): f64;
