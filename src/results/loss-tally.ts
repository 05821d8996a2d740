/** Sums over frames, from which the loss rate and its interval follow. Tallies of disjoint frames add up. */
export interface LossTally {
  frames: number;
  framesWithLoss: number;
  offered: number;
  lost: number;
  offeredSquared: number;
  lostSquared: number;
  lostTimesOffered: number;
}

export function emptyTally(): LossTally {
  return {
    frames: 0,
    framesWithLoss: 0,
    offered: 0,
    lost: 0,
    offeredSquared: 0,
    lostSquared: 0,
    lostTimesOffered: 0,
  };
}

export function tallyFrame(tally: LossTally, offered: number, delivered: number): void {
  const lost = offered - delivered;
  tally.frames++;
  if (lost > 0) tally.framesWithLoss++;
  tally.offered += offered;
  tally.lost += lost;
  tally.offeredSquared += offered * offered;
  tally.lostSquared += lost * lost;
  tally.lostTimesOffered += lost * offered;
}

export function addTally(tally: LossTally, other: LossTally): void {
  for (const name of Object.keys(tally) as (keyof LossTally)[]) tally[name] += other[name];
}
