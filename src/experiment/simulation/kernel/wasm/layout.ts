// The sizes and addresses that ../frame-layout.ts works out and explains. They arrive as imports.

export declare const k: u32;
export declare const slotCount: i32;
export declare const hasMds: i32;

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
