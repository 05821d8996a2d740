import { readFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { expect, test } from "vitest";
import { LIMITS } from "../../src/pages/class/messages.js";
import { expectRefusal, scratch, start, startCsa } from "../support/cli.js";
import { findPython, testWith } from "../support/needs.js";
import { commandsOf, readPage } from "../support/page.js";
import { clientOf, openClass } from "./classroom.js";

test("cancellation saves a burst that collides in all its slots, and each phone is told why", async () => {
  const { teacher, join, play } = await openClass();
  const [ana, bo, cy, di, idle] = [
    await join("Ana", { slots: [0, 1, 2] }),
    await join("Bo", { slots: [1, 2] }),
    await join("Cy", { slots: [5, 6] }),
    await join("Di", { slots: [6, 5] }),
    await join("Idle"),
  ];
  expect(await play()).toMatchObject({
    sent: 4,
    delivered: 2,
    energy: 9,
    throughput: expect.closeTo(2 / 12),
  });
  expect((await ana.last()).why.slice(0, 2)).toEqual([
    "Your burst was delivered.",
    "In slot 0, your segment was alone.",
  ]);
  expect((await bo.last()).why.slice(0, 2)).toEqual([
    "Your burst was delivered, thanks to cancellation.",
    "In slot 1, you collided with Ana. The receiver cancelled the interference, and then read your segment.",
  ]);
  expect((await cy.last()).why.join(" ")).toMatch(
    /lost.*cancellation did not help.*slot 5, you collided with Di\./,
  );
  expect(await di.last()).toMatchObject({ sent: 1, delivered: 0, energy: 2 });
  expect(await idle.last()).toMatchObject({ sent: 0, why: ["You sent nothing."] });

  await teacher.configure({ cancellation: false });
  expect(await play()).toMatchObject({ delivered: 1 });
  expect((await bo.last()).why[0]).toMatch(/lost.*cancellation is off/);
  expect((await bo.call("/state")).player.total).toEqual({ sent: 2, delivered: 1, energy: 4 });
});

test("strategies meet the theory, and selfish repetition pays for one student but hurts the class", async () => {
  const { teacher, join, play } = await openClass();
  await teacher.configure({ slots: 30 });
  const students = await Promise.all(Array.from({ length: 20 }, (_, at) => join(`s${at}`)));
  const playWith = async (choiceOf) => {
    await Promise.all(students.map((student, at) => student.choose(choiceOf(at))));
    return play(100);
  };
  const plain = await playWith(() => ({ code: 0 }));
  expect(plain.delivered / plain.sent).toBeCloseTo((1 - 1 / 30) ** 19, 1);
  await playWith((at) => ({ code: at === 0 ? 7 : 0 }));
  expect((await students[0].last()).delivered).toBeGreaterThan(95);
  expect((await playWith(() => ({ code: 2 }))).throughput).toBeGreaterThan(1.3 * plain.throughput);
  expect(await playWith(() => ({ code: 7 }))).toMatchObject({
    energy: 16_000,
    throughput: expect.closeTo(0, 1),
  });
  expect((await playWith(() => ({ code: 0, rate: 0.25 }))).sent / 2000).toBeCloseTo(0.25, 1);
  // The same strategies draw new slots in the next round.
  const lastFrame = async () => {
    await play();
    return (await teacher.call("/trace")).segments.map(({ slot }) => slot);
  };
  expect(await lastFrame()).not.toEqual(await lastFrame());
});

test("codes of two pieces count half a burst's energy for a segment, and a smaller frame keeps what fits", async () => {
  const { teacher, join, play } = await openClass();
  const ana = await join("Ana", { slots: [1, 2, 3, 11], code: 7 });
  await teacher.configure({ codes: "pieces", slots: 8 });
  expect((await ana.call("/state")).player.choice).toMatchObject({ slots: [1, 2, 3], code: 0 });
  expect(await play()).toMatchObject({ delivered: 1, energy: 1.5, throughput: 0.25 });
  expect((await teacher.call("/rounds.csv"))[0].k).toBe("2");
  await ana.choose({ slots: [1, 2] });
  expect(await play()).toMatchObject({ sent: 0, throughput: 0 });
});

test("the CSV accounts for every burst, and names stay text", async () => {
  const { teacher, join, play } = await openClass();
  for (const name of ["=1+1", 'Zoë "Z", <b>', "a\u202eb"]) await join(name, { code: 1 });
  await teacher.configure({ simulated: 4 });
  const { sent, delivered } = await play(50);
  const rows = await teacher.call("/rounds.csv");
  expect(rows.map(({ name }) => name)).toEqual(["'=1+1", 'Zoë "Z", <b>', "a\\u202eb", ""]);
  const sum = (column) => rows.reduce((all, row) => all + Number(row[column]), 0);
  expect([sum("sent"), sum("delivered"), sent]).toEqual([350, delivered, 350]);
});

test("a phone calls a simulated user by the number that the projector shows", async () => {
  const { teacher, join, play } = await openClass();
  const ana = await join("Ana", { slots: [0, 1, 2, 3, 4, 5, 6, 7] });
  await teacher.configure({ slots: 8, simulated: 1 });
  await play();
  const { user } = (await teacher.call("/trace")).bursts[1];
  expect((await ana.last()).why.join()).toContain(`you collided with simulated user ${user}.`);
});

test("the projector learns who is ready, and what they chose only after the round", async () => {
  const { teacher, join, play } = await openClass();
  await join("Ana", { code: 7 });
  await join("Bo", { code: 1, rate: 0.5 });
  await join("Idle");
  const { players } = await teacher.call("/state");
  expect(players.map(({ isReady }) => isReady)).toEqual([true, true, false]);
  expect(JSON.stringify(players)).not.toMatch(/choice|copies/);
  await play();
  const played = (await teacher.call("/rounds.csv")).map((row) => row.played);
  expect(played).toEqual(["8 copies", "2 copies, in 50% of frames", "nothing"]);
});

test("only the teacher controls the class", async () => {
  const { server, teacher, stranger, join } = await openClass();
  const ana = await join("Ana");
  const paths = [
    ["/play", { frames: 1 }],
    ["/remove", { name: "Ana" }],
    ["/settings", {}],
    ["/trace"],
    ["/rounds.csv"],
  ];
  const answers = await Promise.all(
    paths.flatMap((each) => [ana.refusal(...each), stranger.refusal(...each)]),
  );
  expect(answers.map((answer) => answer.slice(0, 3))).toEqual(paths.flatMap(() => ["403", "401"]));
  for (const text of [await (await stranger.request("/")).text(), JSON.stringify(await ana.call("/state"))])
    for (const secret of [server.teacherToken, server.code]) expect(text).not.toContain(secret);

  const waiting = ana.refusal(`/state?after=${(await ana.call("/state")).version}`);
  await teacher.call("/remove", { name: "Ana" });
  expect(await waiting).toMatch(/^401 .*the teacher removed you/);
  // Bo gets Ana's user id, and a second press of Remove must not reach him.
  const bo = await join("Bo");
  expect(await teacher.refusal("/remove", { name: "Ana" })).toContain("choose a player");
  expect((await bo.call("/state")).player.user).toBe(0);
  await teacher.configure({ isOpen: false });
  expect(await stranger.refusal("/join", { code: server.code, name: "Ana" })).toMatch(/closed the class/);
  expect(await teacher.refusal("/settings", { slots: 0 })).toContain(
    "slots: must be a whole number from 8 to 500",
  );
});

test("a player who floods or sends nonsense is refused, and the others play on", async () => {
  const { server, stranger, join, play } = await openClass();
  const [ana, pest] = [await join("Ana", { slots: [0] }), await join("Pest")];
  const { code } = server;
  const choice = { isByHand: true, slots: [], code: 0, rate: 1 };
  const cases = [
    [stranger, "/join", { code: "AAAAAA", name: "Bo" }, /403 the join code is wrong/],
    [stranger, "/join", { code: code.toLowerCase(), name: " ANA " }, /"ANA" is taken/],
    [stranger, "/join", { code, name: "x".repeat(25) }, /1 to 24 characters/],
    [stranger, "/join", { code, name: "\u200b" }, /1 to 24 characters/],
    [pest, "/choice", "{", /400 .*JSON/],
    [pest, "/choice", "x".repeat(100_000), /at most 1024 bytes/],
    [pest, "/choice", { ...choice, slots: [12] }, /from 0 to 11/],
    [pest, "/choice", { ...choice, slots: [0, 1, 2, 3, 4, 5, 6, 7, 8] }, /at most 8 slots/],
    [pest, "/choice", { ...choice, slots: [0.5] }, /whole number/],
    [pest, "/choice", { ...choice, code: 8 }, /one of the class's codes/],
    [pest, "/choice", { ...choice, rate: 2 }, /400 rate/],
  ];
  const answers = await Promise.all(cases.map(([client, path, body]) => client.refusal(path, body)));
  expect(answers).toEqual(cases.map((each) => expect.stringMatching(each[3])));

  const { version } = await ana.call("/state");
  const told = ana.call(`/state?after=${version}`);
  const flood = Promise.all(Array.from({ length: 400 }, () => pest.refusal("/choice", choice)));
  await play();
  expect(await told).toMatchObject({ version: version + 1, player: { last: { delivered: 1 } } });
  expect(await flood).toContain("429 send at most 20 requests a second\n");
});

test("a full class gets every result, and refuses one more player", async () => {
  const { server, teacher, stranger, join, play } = await openClass();
  await teacher.configure({ slots: 500 });
  const students = await Promise.all(
    Array.from({ length: LIMITS.players }, (_, at) => join(`s${at}`, { code: 2 })),
  );
  const { delivered } = await play(10);
  const scores = await Promise.all(students.map((student) => student.last()));
  expect(scores.reduce((all, score) => all + score.delivered, 0)).toBe(delivered);
  expect(delivered).toBeGreaterThan(2450);
  expect(await stranger.refusal("/join", { code: server.code, name: "late" })).toContain("the class is full");
});

testWith("python3-msgpack")(
  "the page's commands start a class that saves its rounds, and a program joins it",
  async () => {
    const cwd = scratch();
    const [teach, transmit] = commandsOf(readPage("docs/how-to/teach-a-class.md"));
    expect(teach).toContain("--listen 0.0.0.0:4747");
    const running = startCsa(teach.replace("csa ", "").replace("0.0.0.0:4747", "0"), { cwd });
    const [, port, token] = await running.printed(/http:\/\/127\.0\.0\.1:(\d+)\/#teacher=(\w+)/);
    const teacher = clientOf(`http://127.0.0.1:${port}`, token);
    const program = start(findPython(), transmit.replace("4747", port).split(" ").slice(1));
    await expect.poll(async () => (await teacher.call("/state")).players.length, { timeout: 60_000 }).toBe(1);
    // On a busy host, a round may end before the program has answered.
    const playAndCount = async () => {
      await teacher.call("/play", { frames: 1 });
      return (await teacher.call("/state")).players[0].total.delivered;
    };
    await expect.poll(playAndCount, { timeout: 60_000 }).toBe(1);
    await expectRefusal(`class --listen ${port}`, /the port is already in use/);
    running.child.kill("SIGINT");
    expect([(await running.exited).status, (await program.exited).status]).toEqual([0, 0]);
    expect(readFileSync(joinPath(cwd, "rounds.csv"), "utf8")).toMatch(/,Ana,own program,1,1,\d\n$/);
  },
);
