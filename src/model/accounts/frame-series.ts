// A run's losses over time, in bounded memory and as plain JSON. Frames are summed in blocks of consecutive frames, and
// when the blocks run out, neighbours merge into blocks of twice the length. A frame's index alone decides its
// block, so the order in which frames are added changes nothing.

export const MAX_BLOCKS = 128;

/** Sums over some consecutive frames. */
export interface Block {
  frames: number;
  offered: number;
  lost: number;
  /** Only with queues: by how many bursts the backlog grew. */
  growth?: number;
}

export interface FrameSeries {
  /** A power of two. Block i contains the frames from index i · blockLength on. */
  blockLength: number;
  blocks: Block[];
}

export function emptySeries(): FrameSeries {
  return { blockLength: 1, blocks: [] };
}

/** Adds `block` to the one at `position`, after filling any gap before it with empty blocks. */
function addAt(blocks: Block[], position: number, { frames, offered, lost, growth }: Block): void {
  while (blocks.length <= position) blocks.push({ frames: 0, offered: 0, lost: 0 });
  blocks[position].frames += frames;
  blocks[position].offered += offered;
  blocks[position].lost += lost;
  if (growth !== undefined) blocks[position].growth = (blocks[position].growth ?? 0) + growth;
}

/** Splits `blocks` into consecutive groups of `size` on average, and sums each group. */
function regroup(blocks: readonly Block[], size: number): Block[] {
  const groups: Block[] = [];
  for (const [position, block] of blocks.entries()) addAt(groups, Math.floor(position / size), block);
  return groups;
}

function doubleBlockLength(series: FrameSeries): void {
  series.blocks = regroup(series.blocks, 2);
  series.blockLength *= 2;
}

/** `index` counts frames from 0 within their load. */
export function addToSeries(series: FrameSeries, index: number, block: Block): void {
  while (index >= MAX_BLOCKS * series.blockLength) doubleBlockLength(series);
  addAt(series.blocks, Math.floor(index / series.blockLength), block);
}

/** `other` contains other frames of the same run. */
export function addSeries(series: FrameSeries, other: FrameSeries): void {
  while (series.blockLength < other.blockLength) doubleBlockLength(series);
  for (const [position, block] of other.blocks.entries())
    addToSeries(series, position * other.blockLength, block);
}

/** The series as `count` batches of nearly equal length, or as fewer if it has fewer blocks with frames. */
export function batchesOf(series: FrameSeries, count: number): Block[] {
  const blocks = series.blocks.filter(({ frames }) => frames > 0);
  return regroup(blocks, Math.max(1, blocks.length / count));
}
