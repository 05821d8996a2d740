import { expect, test } from "vitest";
import { saved } from "../capture/files.js";
import { csa, csaJson } from "../support/cli.js";

const slotHex = (slot) => slot.toString(16).padStart(8, "0");
const flipped = (hex) => hex.slice(0, -1) + (Number.parseInt(hex.at(-1), 16) ^ 1).toString(16);
const datagramOf = (records) => `4353410100000001000000090000000200000000${records.join("")}`;

async function checked(flags, text) {
  const path = saved(text, "segments.txt");
  const { status, stdout, stderr } = await csa(`inspect --check --json --slots 40 ${flags} ${path}`);
  const { datagrams } = JSON.parse(stdout);
  return {
    status,
    stderr,
    count: datagrams.length,
    faults: datagrams.flatMap(({ faults }) => faults),
    datagrams,
  };
}

// Without a segment CRC, only the burst as a whole can show a wrong payload.
test.each(["--scheme [1100,0111]", "--scheme mds(5,3)", "--scheme x^3 --burst-header lean"])(
  "with %s, a wrong parity segment is found in every form of input",
  async (scheme) => {
    const flags = `${scheme} --segment-crc none`;
    const [{ segments, slots }] = (await csaJson(`vectors ${flags}`)).bursts;
    const records = (list) => list.map((segment, at) => slotHex(slots[at]) + segment);
    const forms = [
      (list) => `\ufeff[\r\n${list.map((segment) => `  "${segment}",\r\n`).join("")}]\r\n`,
      (list) => records(list).toReversed().join("\n"),
      (list) => datagramOf(records(list)),
      // The first is sent again.
      (list) => [records(list)[0], ...records(list)].map((record) => datagramOf([record])).join("\n"),
    ];
    const last = segments.length - 1;
    for (const form of forms) {
      const [right, wrong] = await Promise.all(
        [segments, segments.with(last, flipped(segments[last]))].map((list) => checked(flags, form(list))),
      );
      expect(right).toMatchObject({ status: 0, faults: [], stderr: "" });
      expect(wrong).toMatchObject({
        status: 1,
        faults: [expect.stringContaining(`, segment ${last} in slot`)],
      });
    }
  },
);

test("a wrong burst CRC, a line of the wrong size and an incomplete burst are each named", async () => {
  const flags = "--scheme x^3 --segment-crc none";
  const [{ segments }] = (await csaJson(`vectors ${flags}`)).bursts;
  const [wrongCrc, short, incomplete, wrapped] = await Promise.all(
    [
      segments.map(flipped),
      segments.with(1, segments[1].slice(2)),
      segments.slice(1),
      segments[0].match(/.{1,16}/g),
    ].map((lines) => checked(flags, lines.join("\n"))),
  );
  expect(wrongCrc).toMatchObject({ status: 1, faults: [expect.stringContaining("the burst CRC of user")] });
  expect(short.datagrams.filter(({ faults }) => faults.length > 0)).toMatchObject([{ line: 2 }]);
  expect(incomplete).toMatchObject({
    status: 0,
    count: 2,
    stderr: expect.stringContaining("not checked for 1 burst"),
  });
  expect(wrapped).toMatchObject({ status: 0, count: 1 });
});

test.each([
  ["0 1 2", [], false],
  ["2 0 1", [], false],
  ["0 1 1 2", [], true],
  ["0 1 2 0 1 2", [], false],
  ["0 0 0", [], true],
  ["1 2 3", ["the header has index 3, and the last is 2"], true],
])("segments without a slot and with the indices %s", async (indices, expected, isIncomplete) => {
  const flags = "--scheme x^3 --burst-bytes 1 --header user:8,index:8,seed:8 --segment-crc none";
  const lines = indices.split(" ").map((index) => `010${index}050001000000aabaa1c2e5`);
  const { faults, stderr } = await checked(flags, lines.join("\n"));
  expect([faults, /not checked/.test(stderr)]).toEqual([expected, isIncomplete]);
});
