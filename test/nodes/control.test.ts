// The port of --control, driven with curl as a script would.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { csaJson, expectRefusal, scratch, start, startCsa } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import {
  eventually,
  LOCKSTEP,
  openSocket,
  resultOf,
  STEADY,
  seededBytes,
  writeIn,
} from "../support/nodes.js";
import { commandsOf, readPage, runCommands } from "../support/page.js";

async function startControlled(args) {
  const node = startCsa(
    `${args} --slots 50 --load 0.2 --transmitters 1 --frames unlimited --control 0 --json`,
  );
  const [, port] = await node.printed(/"event":"control".*?"port":(\d+)/);
  const curl = async (path, ...more) => {
    const all = ["-s", "--noproxy", "*", "-w", "\n%{http_code}", ...more, `127.0.0.1:${port}${path}`];
    const [, body, status] = /^(.*)\n(\d+)$/s.exec((await start("curl", all).exited).stdout);
    return { status: Number(status), body };
  };
  const status = async () => JSON.parse((await curl("/status")).body);
  return { ...node, port: Number(port), curl, status };
}

const valueIn = (metrics, name) =>
  Number(
    metrics
      .split("\n")
      .find((line) => line.startsWith(`${name} `))
      .split(" ")[1],
  );

testWith("curl", "promtool")(
  "an event raises the loss, /metrics shows it, and the result repeats it",
  async () => {
    const node = await startControlled(`run ${LOCKSTEP}`);
    await eventually(async () => (await node.status()).frame).toBeGreaterThan(0);
    const json = ["-H", "Content-Type: application/json"];
    const loud = ["-d", '{"erasure": 1}'];
    for (const [status, cause, ...args] of [
      [400, /erasure: "7" is not between/, ...json, "-d", '{"erasure": 7}'],
      [400, /slots cannot change/, ...json, "-d", '{"slots": 7}'],
      [400, /not valid JSON/, ...json, "-d", "{erasure"],
      [400, /./, ...json, "-d", "null"],
      [413, /at most/, ...json, "-d", `{"erasure": 1}${" ".repeat(5000)}`],
      [415, /application\/json/, ...loud],
      [415, /application\/json/, "-H", "Content-Type: text/plain; application/json", ...loud],
      [403, /Host/, ...json, "-H", "Host: localhost.example", ...loud],
      [403, /other sites/, ...json, "-H", "Origin: http://localhost:1", ...loud],
      [403, /other sites/, ...json, "-H", "Origin: null", ...loud],
      [404, /POST \/events/, ...json, "-X", "PUT", ...loud],
    ])
      expect(await node.curl("/events", ...args)).toEqual({ status, body: expect.stringMatching(cause) });
    const ERASED = 'csa_segments_total{fate="erased"}';
    expect(valueIn((await node.curl("/metrics")).body, ERASED)).toBe(0);

    const event = JSON.parse((await node.curl("/events", ...json, "-d", '{"erasure": 0.6}')).body);
    expect(event).toEqual({ frame: expect.any(Number), erasure: 0.6 });
    await eventually(async () => (await node.status()).frame).toBeGreaterThan(event.frame + 20);
    const { body: metrics } = await node.curl("/metrics");
    node.child.kill("SIGINT");
    const result = await resultOf(node);
    const [point] = result.points;
    const [frames, offered, delivered, lost] = [
      "frames",
      "bursts_offered",
      "bursts_delivered",
      "bursts_lost",
    ].map((name) => valueIn(metrics, `csa_${name}_total`));
    expect([offered, delivered + lost]).toEqual([frames * point.users, offered]);
    expect(lost).toBeGreaterThan(0.05 * (frames - event.frame) * point.users);
    expect(valueIn(metrics, ERASED)).toBeGreaterThan(0);
    expect(spawnSync("promtool", ["check", "metrics"], { input: metrics, encoding: "utf8" })).toMatchObject({
      status: 0,
      stderr: "",
    });
    const { panels } = JSON.parse(readPage("config/grafana/dashboard.json"));
    for (const { expr } of panels.flatMap(({ targets }) => targets))
      for (const name of expr.match(/csa_\w+/g)) expect(metrics).toContain(`# TYPE ${name} `);

    expect(result.scenario.events).toEqual([event]);
    const again = await csaJson([
      "run",
      writeIn(scratch(), "result.json", JSON.stringify(result)),
      "--frames",
      point.frames,
    ]);
    expect([again.scenario.events, again.points[0].digest]).toEqual([[event], point.digest]);
  },
);

testWith("curl")("/status names the live port, and /metrics counts what is sent to it", async () => {
  const socket = await openSocket();
  const node = await startControlled(`run ${STEADY} --live-in 0 --live-out ${socket.address().port}`);
  await eventually(async () => (await node.status()).state).toBe("running");
  const { ports } = await node.status();
  expect(ports).toMatchObject({
    control: node.port,
    listen: Number(/listening on \S+:(\d+)/.exec(node.output.stderr)[1]),
  });
  socket.send("hello", ports.liveIn[0], "127.0.0.1");
  const forwarded = async () =>
    valueIn((await node.curl("/metrics")).body, 'csa_live_datagrams_total{fate="forwarded"}');
  await eventually(forwarded).toBe(1);
  expect(await forwarded()).toBe(1);
});

test("a busy port, a sweep, and an open address without a key are refused", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  await expectRefusal(`run --control ${server.address().port}`, /--control: .* already in use/);
  await expectRefusal("run --control 0 --slots 10,20", /cannot be combined with --control/);
  await expectRefusal("receiver --control 0.0.0.0:0", /needs --key-file/);
});

const inNamespace = (script) =>
  `unshare --net bash -ec 'ip link set lo up; eval "$0"' '${script.replaceAll("'", "'\\''")}'`;
const testInNamespace = testWith("linux", "root", "unshare", "ip", "curl");

testInNamespace("off loopback a request needs the key, whatever its bytes", async () => {
  const cwd = scratch();
  writeIn(cwd, "binary", Buffer.concat([seededBytes(40, 1), Buffer.from("\n\0\r\n")]));
  writeIn(cwd, "text", "a key of sixteen bytes or more\n");
  const script = `
    ask() { curl -s --noproxy "*" -o /dev/null -w "%{http_code} " "$@"; }
    for key in binary text; do
      csa receiver --control 0.0.0.0:9747 --key-file $key >/dev/null 2>log &
      for try in $(seq 600); do grep -q '"control"' log && break; sleep 0.1; done
      [ $key = text ] && token=$(cat text) || token=$(base64 -w0 binary)
      ask 127.0.0.1:9747/status
      ask -H "Authorization: Bearer x$token" --json '{"erasure": 1}' 127.0.0.1:9747/events
      ask -H "Authorization: Bearer $token" -H "Host: other.example" --json '{"erasure": 1}' 127.0.0.1:9747/events
      ask -H "Authorization: Bearer $token" -H "Host: other.example" 127.0.0.1:9747/metrics
      ask -H "Authorization: Bearer $token" --json '{"erasure": 1}' 127.0.0.2:9747/events
      kill $!; wait $! || true; rm log
    done`;
  const [{ stdout }] = await runCommands([inNamespace(script)], { cwd });
  expect(stdout).toBe("401 401 403 200 200 ".repeat(2));
});

testInNamespace("the commands of the page on scripting work", async () => {
  const commands = commandsOf(readPage("docs/how-to/test-in-ci.md"));
  const [held, failed] = await runCommands(commands.slice(0, 2));
  expect([held.stderr, failed.stderr]).toEqual(["", expect.stringMatching(/fails: plr is 0\.\d+/)]);
  // The page names a fixed port, so it gets a network of its own.
  const [{ stdout }] = await runCommands([inNamespace(commands.slice(2).join("\n"))], {
    env: { no_proxy: "*" },
  });
  expect(stdout).toMatch(/"state":.*"erasure":0.3.*\ncsa_bursts_lost_total \d+/s);
});

testWith("curl")(
  "a terminal's loss is in /metrics by its cause, and --require names the terminal's fields",
  async () => {
    const socket = await openSocket();
    const live = `--terminals 2 --erasure 1 --live-in 0 --live-out ${socket.address().port}`;
    const node = await startControlled(
      `run ${STEADY} ${live} --require terminals.lostTo.erasure==0 --require terminals.latencyMs.p99<1s`,
    );
    await eventually(async () => (await node.status()).state).toBe("running");
    socket.send("hello", (await node.status()).ports.liveIn[0], "127.0.0.1");
    const lost = async () =>
      (await node.curl("/metrics")).body.match(/^csa_terminal_datagrams_lost_total.* 1$/gm);
    await eventually(lost).toHaveLength(1);
    const [shown] = await lost();
    node.child.kill("SIGINT");
    const [{ lostTo }] = (await resultOf(node, 1)).terminals;
    expect(lostTo[/cause="(\w+)"/.exec(shown)[1]]).toBe(1);
  },
);
