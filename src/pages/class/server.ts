// The server of `csa class`: HTTP for the pages, and UDP on the same port for transmitter programs.
//
// Every request but the page itself needs a secret: the teacher's token, a player's token, or the join code. So no
// other web site can drive the class. A page learns of changes through a request that waits for the next one.
import { randomBytes, randomInt } from "node:crypto";
import { EventEmitter, once } from "node:events";
import type { IncomingMessage, Server } from "node:http";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import * as v from "valibot";
import { formatCsv } from "../../experiment/results/result-csv.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import { isLoopback } from "../../testbed/host/address.js";
import { type Answer, json, readBody, refusal, serve } from "../../testbed/host/http.js";
import { UdpLink } from "../../testbed/host/udp.js";
import { formatPeer, LOOPBACK, type Peer } from "../../testbed/wire/peer.js";
import { servedPage } from "../viewer/html.js";
import {
  CHOICE,
  count,
  LIMITS,
  type PhoneState,
  type Player,
  SETTINGS,
  type TeacherState,
} from "./messages.js";
import { Programs } from "./programs.js";
import { Room } from "./room.js";

const MAX_BODY_BYTES = 1024;
const REQUESTS_PER_SECOND = 20;
/** For one address other than loopback, so that one student cannot fill the class or use up its sockets. */
const PER_ADDRESS = { players: 16, connections: 100 };
/** A refusal takes this long, which slows down a flood and any guessing of the code. */
const PENALTY_MS = 500;
const LONGEST_WAIT_MS = 20_000;
/** How long a round waits for transmitter programs, and how often it asks them again. */
const PROGRAM_MS = { wait: 600, repeat: 100, poll: 5 };
/** Without the letters and digits that look alike on a projector. */
const CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789";
const UNKNOWN_PLAYER = refusal(
  401,
  "you are not in this class: the teacher removed you, or started a new class",
);

const randomLetter = (): string => CODE_LETTERS[randomInt(CODE_LETTERS.length)];

async function bodyOf<Value>(request: IncomingMessage, schema: v.GenericSchema<Value>): Promise<Value> {
  const body = await readBody(request, MAX_BODY_BYTES);
  if (body === undefined) throw new InputError(`a message has at most ${MAX_BODY_BYTES} bytes`);
  const { success, output, issues } = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), body);
  if (success) return output;
  throw new InputError(`${v.getDotPath(issues[0]) ?? "the message"}: ${issues[0].message}`);
}

/** Where students reach a server that listens on every address. */
function addressForStudents({ address, port }: Peer): Peer {
  if (address !== "0.0.0.0" && address !== "::") return { address, port };
  const own = Object.values(networkInterfaces()).flatMap((all) => all ?? []);
  const external = own.find(({ family, internal }) => family === "IPv4" && !internal);
  return { address: external?.address ?? LOOPBACK, port };
}

export class ClassServer {
  readonly code: string = Array.from({ length: 6 }, randomLetter).join("");
  readonly teacherToken: string = randomBytes(16).toString("hex");
  private readonly room: Room;
  private readonly programs: Programs;
  private readonly page = servedPage("class");
  /** By token. `allowance` is the requests that the player may still make in the `second`. */
  private readonly phones = new Map<string, { player: Player; second: number; allowance: number }>();
  private readonly addresses = new WeakMap<Player, string>();
  /** Phones are woken only by the teacher's actions, so that no student can keep the others' phones busy. */
  private readonly versions = { phones: 0, teacher: 0 };
  private readonly changes = new EventEmitter().setMaxListeners(0);
  /** The teacher's actions run one after another, as a round may wait for programs. */
  private action: Promise<unknown> = Promise.resolve();
  private http!: Server;

  private constructor(
    private readonly udp: UdpLink,
    seed: number,
    private readonly onRound: (csv: () => string) => void,
  ) {
    this.room = new Room(seed);
    this.programs = new Programs(this.room, {
      ...{ run: randomInt(1, 2 ** 32), secret: randomBytes(32) },
      send: (datagram, to) => udp.send(datagram, to),
      admit: (name, { address }) => this.admit(name, address, true),
      onChange: () => this.announce("teacher"),
    });
    udp.onDatagram((datagram, from) => this.programs.receive(datagram, from, performance.now()));
  }

  static async start(at: Peer, seed: number, onRound: (csv: () => string) => void): Promise<ClassServer> {
    const self = new ClassServer(await UdpLink.listen(at), seed, onRound);
    try {
      self.http = (await serve(self.local, (request) => self.answer(request))).server;
    } catch (error) {
      await self.udp.close();
      // A free UDP port may be a busy TCP port.
      if (at.port === 0) return ClassServer.start(at, seed, onRound);
      throw new InputError(`cannot listen on ${formatPeer(at)}: ${causeOf(error)}`);
    }
    const open = new Map<string, number>();
    self.http.on("connection", (socket) => {
      const address = socket.remoteAddress?.replace("::ffff:", "") ?? "";
      const add = (more: number): number =>
        open.set(address, (open.get(address) ?? 0) + more).get(address) ?? 0;
      socket.on("close", () => add(-1));
      if (add(1) > PER_ADDRESS.connections && !isLoopback({ address, port: 0 })) socket.destroy();
    });
    return self;
  }

  get local(): Peer {
    return this.udp.local;
  }

  get address(): string {
    return `http://${formatPeer(addressForStudents(this.local))}/`;
  }

  async close(): Promise<void> {
    this.programs.dismiss("finished", "the class is over");
    this.http.close().closeAllConnections();
    await this.udp.close();
  }

  private announce(...audiences: ("phones" | "teacher")[]): void {
    for (const audience of audiences) this.changes.emit(audience, ++this.versions[audience]);
  }

  /** Resolves with the audience's version as soon as it differs from the page's, or after LONGEST_WAIT_MS. */
  private async nextVersion(audience: "phones" | "teacher", { searchParams }: URL): Promise<number> {
    if (searchParams.get("after") === String(this.versions[audience]))
      await once(this.changes, audience, { signal: AbortSignal.timeout(LONGEST_WAIT_MS) }).catch(() => {});
    return this.versions[audience];
  }

  private admit(name: string, from: string, isProgram: boolean): Player {
    const address = from.replace("::ffff:", "");
    const others = [...this.room.players.values()].filter((each) => this.addresses.get(each) === address);
    if (others.length >= PER_ADDRESS.players && !isLoopback({ address, port: 0 }))
      throw new InputError(
        `${PER_ADDRESS.players} players have joined from your network address, which is the limit`,
      );
    const player = this.room.join(name, isProgram);
    this.addresses.set(player, address);
    return player;
  }

  private async answer(request: IncomingMessage): Promise<Answer> {
    const url = new URL(request.url ?? "", "http://class");
    const route = `${request.method} ${url.pathname}`;
    const token = /^Bearer (.*)$/.exec(request.headers.authorization ?? "")?.[1] ?? "";
    if (route === "GET /") return [200, "text/html", this.page];
    if (token === this.teacherToken) return this.answerTeacher(route, url, request);
    const answering =
      route === "POST /join" ? this.join(request) : this.answerPhone(route, url, request, token);
    const answer = await answering.catch((error: unknown) => refusal(400, causeOf(error)));
    return answer[0] === 200 ? answer : sleep(PENALTY_MS, answer);
  }

  private async join(request: IncomingMessage): Promise<Answer> {
    const { code, name } = await bodyOf(request, v.object({ code: v.string(), name: v.string() }));
    if (code.replace(/\s/g, "").toUpperCase() !== this.code)
      return refusal(403, "the join code is wrong: look at the projector");
    const player = this.admit(name, request.socket.remoteAddress ?? "", false);
    const token = randomBytes(16).toString("hex");
    this.phones.set(token, { player, second: 0, allowance: REQUESTS_PER_SECOND });
    this.announce("teacher");
    return json({ token });
  }

  private async answerPhone(
    route: string,
    url: URL,
    request: IncomingMessage,
    token: string,
  ): Promise<Answer> {
    const { room } = this;
    const [phone, second] = [this.phones.get(token), Math.floor(performance.now() / 1000)];
    if (!phone) return UNKNOWN_PLAYER;
    if (phone.second !== second) Object.assign(phone, { second, allowance: REQUESTS_PER_SECOND });
    if (phone.allowance-- <= 0) return refusal(429, `send at most ${REQUESTS_PER_SECOND} requests a second`);
    const { player } = phone;
    if (route === "POST /choice") {
      room.choose(player, await bodyOf(request, CHOICE));
      this.announce("teacher");
      return json({});
    }
    if (route !== "GET /state") return refusal(403, "only the teacher's page can do this");
    const version = await this.nextVersion("phones", url);
    const { settings, codes, rounds } = room;
    const state: PhoneState = { version, settings, codes, player, round: rounds.at(-1) ?? null };
    return this.phones.has(token) ? json(state) : UNKNOWN_PLAYER;
  }

  private async answerTeacher(route: string, url: URL, request: IncomingMessage): Promise<Answer> {
    const { room, address, code } = this;
    if (route === "GET /trace") return json(room.trace);
    if (route === "GET /rounds.csv") return [200, "text/csv", this.csv()];
    if (route === "GET /state") {
      const version = await this.nextVersion("teacher", url);
      const { settings, rounds } = room;
      const players = Array.from(room.players.values(), (player) => {
        const { choice: _, ...shown } = player;
        return { ...shown, isReady: room.isReady(player) };
      });
      return json({ version, settings, address, code, players, rounds } satisfies TeacherState);
    }
    const done = this.action.then(() => this.act(route, request));
    this.action = done.catch(() => {});
    await done;
    this.announce("phones", "teacher");
    return json({});
  }

  private async act(route: string, request: IncomingMessage): Promise<void> {
    const { room, programs } = this;
    if (route === "POST /play")
      await this.play((await bodyOf(request, v.object({ frames: count(1, LIMITS.frames) }))).frames);
    else if (route === "POST /settings") {
      room.configure(await bodyOf(request, SETTINGS));
      programs.followSettings();
    } else if (route === "POST /remove") {
      // By name, as a removed player's user id goes to the next one who joins.
      const player = room.named((await bodyOf(request, v.object({ name: v.string() }))).name);
      if (!player) throw new InputError("choose a player to remove");
      room.players.delete(player.user);
      programs.dismiss("finished", "the teacher removed it", player);
      for (const [token, phone] of this.phones) if (phone.player === player) this.phones.delete(token);
    } else throw new InputError(`there is no ${route}`);
  }

  private async play(frames: number): Promise<void> {
    const { programs } = this;
    const start = performance.now();
    programs.begin(frames, start);
    for (let askedAt = start; !programs.isComplete && askedAt < start + PROGRAM_MS.wait; ) {
      await sleep(PROGRAM_MS.poll);
      if (performance.now() < askedAt + PROGRAM_MS.repeat) continue;
      askedAt = performance.now();
      programs.askAgain(askedAt);
    }
    this.room.play(frames, programs.finish(performance.now()));
    this.onRound(() => this.csv());
  }

  private csv(): string {
    return this.room.rows.length > 0 ? `${formatCsv(this.room.rows)}\n` : "";
  }
}
