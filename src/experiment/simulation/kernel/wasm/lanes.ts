// Random numbers for four users at once. These mirror common/draws.ts and model/format/generators.ts bit for bit.

export const VECTOR: u32 = 16;
/** A TinyMT32 state is four words, so four vectors. */
export const STATE: u32 = 4 * VECTOR;

const MAT1: i32 = 0x8f7011ee;
const MAT2: i32 = 0xfc78ff1f;
const TMAT: i32 = 0x3793fdff;

export function mix(value: v128): v128 {
  const once = i32x4.mul(v128.xor(value, i32x4.shr_u(value, 16)), i32x4.splat(0x85ebca6b));
  const twice = i32x4.mul(v128.xor(once, i32x4.shr_u(once, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(twice, i32x4.shr_u(twice, 16));
}

export function sumOf(lanes: v128): i32 {
  const halves = i32x4.add(lanes, v128.shuffle<i32>(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

/** `Draws.bits`. */
export function bitsOf(users: v128, keyA: i32, keyB: i32): v128 {
  const spread = i32x4.add(i32x4.mul(users, i32x4.splat(0x9e3779b1)), i32x4.splat(keyB));
  return i32x4.add(mix(v128.xor(users, i32x4.splat(keyA))), mix(spread));
}

/** floor(bits · limit / 2³²). */
export function below(bits: v128, limit: v128): v128 {
  const low = i64x2.extmul_low_i32x4_u(bits, limit);
  return v128.shuffle<i32>(low, i64x2.extmul_high_i32x4_u(bits, limit), 1, 3, 5, 7);
}

function whereOdd(value: v128, bits: i32): v128 {
  return v128.and(i32x4.shr_s(i32x4.shl(value, 31), 31), i32x4.splat(bits));
}

/** Steps the generators and returns their outputs. */
export function next(state: u32): v128 {
  const second = v128.load(state, 16);
  const third = v128.load(state, 32);
  const fourth = v128.load(state, 48);
  const folded = v128.xor(v128.and(v128.load(state), i32x4.splat(0x7fffffff)), v128.xor(second, third));
  const x = v128.xor(folded, i32x4.shl(folded, 1));
  const y = v128.xor(v128.xor(fourth, i32x4.shr_u(fourth, 1)), x);
  const twisted = v128.xor(v128.xor(x, i32x4.shl(y, 10)), whereOdd(y, MAT2));
  v128.store(state, second);
  v128.store(state, v128.xor(third, whereOdd(y, MAT1)), 16);
  v128.store(state, twisted, 32);
  v128.store(state, y, 48);
  const sum = i32x4.add(second, i32x4.shr_u(twisted, 8));
  return v128.xor(v128.xor(y, sum), whereOdd(sum, TMAT));
}

/** As `next`, but the generators outside `lanes` stay as they were. */
export function nextIn(state: u32, lanes: v128): v128 {
  const first = v128.load(state);
  const second = v128.load(state, 16);
  const third = v128.load(state, 32);
  const fourth = v128.load(state, 48);
  const output = next(state);
  v128.store(state, v128.bitselect(v128.load(state), first, lanes));
  v128.store(state, v128.bitselect(v128.load(state, 16), second, lanes), 16);
  v128.store(state, v128.bitselect(v128.load(state, 32), third, lanes), 32);
  v128.store(state, v128.bitselect(v128.load(state, 48), fourth, lanes), 48);
  return output;
}

/**
 * Seeds every state from its first word. Each step goes over all states before the next one starts,
 * since one generator alone is a chain of dependent instructions that leaves the processor idle.
 */
export function seedAll(states: u32, end: u32): void {
  for (let state = states; state < end; state += STATE) {
    v128.store(state, i32x4.splat(MAT1), 16);
    v128.store(state, i32x4.splat(MAT2), 32);
    v128.store(state, i32x4.splat(TMAT), 48);
  }
  for (let step = 1; step < 8; step++) {
    const from = ((step - 1) & 3) * VECTOR;
    const to = (step & 3) * VECTOR;
    for (let state = states; state < end; state += STATE) {
      const word = v128.load(state + from);
      const product = i32x4.mul(v128.xor(word, i32x4.shr_u(word, 30)), i32x4.splat(1812433253));
      v128.store(state + to, v128.xor(v128.load(state + to), i32x4.add(product, i32x4.splat(step))));
    }
  }
  for (let warmUp = 0; warmUp < 8; warmUp++) {
    for (let state = states; state < end; state += STATE) inline.always(next(state));
  }
}
