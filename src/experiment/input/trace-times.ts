// A trace's column of times: seconds, times with a unit, Unix times, or dates as logs and spreadsheets write them.
import { InputError, type Note } from "../../model/common/errors.js";
import { milliseconds, parseDuration } from "../../model/common/numbers.js";
import { quoted } from "../../model/common/text.js";
import { grown } from "../../model/common/typed-arrays.js";

const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED =
  /^[1-9]\d{0,2}(?:(,\d{3})+\.\d+|(\.\d{3})+,\d+|(?:[,.]\d{3}){2,}|(?:['’\s]\d{3})+(?:[.,]\d+)?)$/;
const CLOCK =
  /(?:^|[T\s_]|,\s)(\d\d?):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?\s?([ap]m)?\s?(Z|UTC|GMT)?(?:([-+]\d\d):?(\d\d)?)?(?: UTC)?$/i;
const DATE = /^(?:[a-z]{3,},? (?=\w+\W+\w+\W+\d))?(\d+|[a-z]{3,})([-/. ]) ?(\d+|[a-z]{3,})(?:\2 ?|, )(\d+)$/i;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DAY_MS = 86_400_000;
/** Three years. No trace starts that late, so a larger number is a Unix time. */
const UNIX_MS = 1e11;
const ELAPSED = "a time from the start";

/** NaN if there is no such day. */
function dayMs(year: string, month: string, day: string): number {
  const index = /\d/.test(month) ? Number(month) - 1 : MONTHS.indexOf(month.slice(0, 3).toLowerCase());
  const date = new Date(Date.UTC(Number(year) + (year.length === 2 ? 2000 : 0), index, Number(day)));
  return date.getUTCMonth() === index ? date.getTime() : Number.NaN;
}

/** The start of the day in two readings: with the day before the month, and with the month before the day. */
function readingsOf(date: string): number[] {
  const [, first, mark, second, third] = DATE.exec(date) ?? [];
  if (first === undefined) return [Number.NaN, Number.NaN];
  if (/^\d{4}$/.test(first)) return Array(2).fill(dayMs(first, second, third));
  return [dayMs(third, second, first), dayMs(third, first, mark === "." ? "" : second)];
}

export class TraceTimes {
  private count = 0;
  private times = new Float64Array(1024);
  /** Only with dates: what each time would be if months come before days. */
  private monthFirst = new Float64Array(0);
  private kind: string | undefined;
  private date = { text: "", readings: [0, 0] };
  /** Whether all dates so far are valid with the day first, and with the month first. */
  private readonly orders = [true, true];
  private readonly decimalMarks = new Set<string>();

  constructor(
    private readonly unitMs: number,
    private readonly separator: string,
  ) {}

  add(cell: string): void {
    if (this.count === this.times.length) this.times = grown(this.times, 0);
    const isPlain = NUMBER.test(cell);
    const isDate = !isPlain && (cell.includes(":") || DATE.test(cell));
    const kind = isDate ? this.addDate(cell) : this.addNumber(cell, isPlain);
    this.kind ??= kind;
    if (kind !== this.kind)
      throw new InputError(`${quoted(cell)} is ${kind}, but the first row has ${this.kind}`);
    this.count++;
  }

  /** Milliseconds from the start of the run. */
  finish(note: Note): Float64Array {
    const [dayFirst, monthFirst] = [this.times, this.monthFirst].map((all) => all.subarray(0, this.count));
    const times = this.orders[0] ? dayFirst : monthFirst;
    const shift = monthFirst[0] - dayFirst[0];
    if (
      this.orders.every(Boolean) &&
      monthFirst.some((time, row) => Math.abs(time - dayFirst[row] - shift) > 1)
    )
      throw new InputError(
        `dates such as ${quoted(this.date.text)} may have the day or the month first: write them as 2024-12-31`,
      );
    if (times.every((time) => time > 4e7 && time < 6e7))
      note("the times are read as seconds; if they are a spreadsheet's day numbers, save them as dates");
    if (this.kind === ELAPSED) return times;
    const earliest = times.reduce((least, time) => Math.min(least, time));
    // Times since 1970 are exact only to the microsecond.
    return times.map((time) => Math.round((time - earliest) * 1e3) / 1e3);
  }

  private addNumber(cell: string, isPlain: boolean): string {
    const plain = isPlain ? cell : this.withDecimalPoint(cell);
    if (this.decimalMarks.size < 2 && plain === cell && cell.includes(".")) this.decimalMarks.add(".");
    if (this.decimalMarks.size > 1)
      throw new InputError(`${quoted(cell)}: the times mix points and commas; write them as 1234.5`);
    const isBare = isPlain || NUMBER.test(plain);
    if (!isBare && !/^\+?[\d.].*\p{L}$/u.test(plain))
      throw new InputError(
        `${quoted(cell)} is not a time of 0 or more, such as 1.5, 1500ms or 2024-12-31T23:59:59Z`,
      );
    let time = isBare ? Number(plain) * this.unitMs : milliseconds(parseDuration(plain, 0, Number.MAX_VALUE));
    if (!Number.isFinite(time)) throw new InputError(`${quoted(cell)} is too large for a time`);
    // Unix times also come in milliseconds, microseconds and nanoseconds.
    while (time >= 1e3 * UNIX_MS) time /= 1e3;
    this.times[this.count] = time;
    return time < UNIX_MS ? ELAPSED : "a Unix time";
  }

  private withDecimalPoint(cell: string): string {
    if (GROUPED.test(cell))
      return cell.replace(/(['’\s]|[.,](?=.*[.,])|(?<=([.,])\d{3})\2)/g, "").replace(",", ".");
    if (this.separator === "," && !this.decimalMarks.has(",") && /^[1-9]\d{0,2},\d{3}$/.test(cell))
      throw new InputError(
        `${quoted(cell)} is ambiguous: use a point for decimals, and no comma between thousands`,
      );
    if (cell.includes(",")) this.decimalMarks.add(",");
    return cell.replace(",", ".");
  }

  private addDate(cell: string): string {
    const clock = CLOCK.exec(cell);
    const [, hour = "0", minute = "0", second, half, utc, zoneHours, zoneMinutes = "0"] = clock ?? [];
    const text = cell.slice(0, clock?.index).replace(/,$/, "");
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const zone = zoneHours ? 60 * Number(zoneHours) + Number(zoneHours[0] + zoneMinutes) : 0;
    const time = (60 * hours + Number(minute) - zone) * 6e4 + Number(second?.replace(",", ".") ?? 0) * 1e3;
    // pandas writes a difference of times as "0 days 00:00:01.5".
    if (second && /^(\d+ days?)?$/.test(text)) {
      this.times[this.count] = Number.parseInt(text || "0", 10) * DAY_MS + time;
      return text ? ELAPSED : "a time of day";
    }
    if (text !== this.date.text || text === "") this.date = { text, readings: readingsOf(text) };
    const [dayFirst, monthFirst] = this.date.readings;
    if (hours > 24 || (Number.isNaN(dayFirst) && Number.isNaN(monthFirst)))
      throw new InputError(`${quoted(cell)} is not a date and time, such as 2024-12-31T23:59:59Z`);
    this.orders[0] &&= !Number.isNaN(dayFirst);
    this.orders[1] &&= !Number.isNaN(monthFirst);
    if (!this.orders.includes(true))
      throw new InputError(`${quoted(cell)} has its day and month in another order than an earlier row`);
    if (this.count >= this.monthFirst.length) this.monthFirst = grown(this.monthFirst, this.times.length);
    this.times[this.count] = dayFirst + time;
    this.monthFirst[this.count] = monthFirst + time;
    return utc || zoneHours ? "a date with a time zone" : "a date without a time zone";
  }
}
