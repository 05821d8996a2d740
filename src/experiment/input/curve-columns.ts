// Which columns of a link simulator's table are the SINR and the error rate, going by their headings.
import { InputError, type Note, tell } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";

/** The first kind that fits a heading is its kind. */
const KINDS = {
  ebN0: /\be ?b\W*n ?[0o]/,
  sinr: /sinr|snr|snir|\be ?s\W*n ?[0o]|\bc\/n|\bd ?b\b/,
  frameRate:
    /\b([fw]er|bler|plr)\b|^per\b|\bper\W*$|(frame|block|packet|segment|word) ?(err|loss)\w* ?(rat|prob)/,
  bitRate: /\b(ber|p ?b)\b|(bit|symbol) ?err/,
  otherRate: /\bser\b|(err|loss|fail|outage).*(rat|prob)|(rat|prob).*(err|loss|fail|outage)/,
  errorCount: /err|loss|lost|fail/,
  reception: /recei|recep|succ|deliver|decod|\bp[rds]r\b/,
};
const MAX_HEADING_LENGTH = 200;

type Kind = keyof typeof KINDS;

interface Columns {
  /** Undefined where the headings do not tell, which only a table of two columns is allowed. */
  readonly sinr?: number;
  readonly rate?: number;
  /** The rate is the probability that a segment is read, and not that it is lost. */
  readonly isReception: boolean;
}

function wordsOf(heading: string): string {
  return heading
    .slice(0, MAX_HEADING_LENGTH)
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=ER)(?=[a-z\d])|[_.-]/g, " ")
    .toLowerCase();
}

export function kindOf(heading: string): Kind | undefined {
  return (Object.keys(KINDS) as Kind[]).find((kind) => KINDS[kind].test(wordsOf(heading)));
}

export function refuseBitRate(heading: string): void {
  if (!KINDS.bitRate.test(wordsOf(heading)) || KINDS.frameRate.test(wordsOf(heading))) return;
  throw new InputError(
    `${quoted(heading)} counts errors of bits or symbols, not of segments: give a column FER, BLER or PER. ` +
      "If the n bits of a segment fail independently, FER = 1 - (1 - BER)^n",
  );
}

/** The column of the first of `kinds` that the table has. Among "FER" and "FER_low", the plain name wins. */
function columnOf(headings: readonly string[], ...kinds: Kind[]): number | undefined {
  const kind = kinds.find((each) => headings.some((heading) => kindOf(heading) === each));
  const found = headings.filter((heading) => kind && kindOf(heading) === kind);
  const plain = found.length > 1 ? found.filter((heading) => /^[a-z]+$|db\W?$/i.test(heading)) : found;
  if (plain.length === 1) return headings.indexOf(plain[0]);
  if (found.length === 0) return undefined;
  throw new InputError(`the columns ${found.map(quoted).join(" and ")} are of one kind: keep only one`);
}

export function columnsOf(headings: readonly string[], note?: Note): Columns {
  const sinr = columnOf(headings, "sinr", "ebN0");
  const rate = columnOf(headings, "frameRate", "otherRate", "reception");
  if (rate === undefined || kindOf(headings[rate]) === "otherRate") headings.forEach(refuseBitRate);
  const isWide = headings.length > 2;
  if (isWide && (sinr === undefined || rate === undefined)) {
    const wanted = rate === undefined ? "an error rate (FER, BLER or PER)" : "an SINR (SINR, SNR or Es/N0)";
    throw new InputError(
      `the table has ${headings.length} columns and none is named like ${wanted}. Rename one, or keep only two`,
    );
  }
  const [sinrName, rateName] = [sinr, rate].map((at) => (at === undefined ? "" : headings[at]));
  if (/lin(ear)?(\b|_)/i.test(sinrName))
    throw new InputError(`${quoted(sinrName)} is not in dB: give 10 log10 of it`);
  if (kindOf(sinrName) === "ebN0")
    tell(
      note,
      `${quoted(sinrName)} is taken as the SINR; add 10 log10(information bits per symbol) unless that is 0`,
    );
  const isReception = kindOf(rateName) === "reception";
  if (isReception)
    tell(note, `${quoted(rateName)} is read as the probability of reception, 1 minus the error rate`);
  else if (isWide || /\bser\b/i.test(rateName))
    tell(
      note,
      `${quoted(rateName)} is read as the segment error rate${isWide ? `, against ${quoted(sinrName)}` : ""}`,
    );
  return { sinr, rate, isReception };
}
