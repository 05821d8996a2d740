/** JavaScript's own, so that every power is the same to the last bit. */
export declare function log(value: f64): f64;
