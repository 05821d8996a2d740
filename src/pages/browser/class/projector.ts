// The teacher's page: how to join, the controls, the scoreboard, and the last frame step by step.
import { encode } from "uqr";
import { plural } from "../../../model/common/text.js";
import { LIMITS, type Score, type Settings, type TeacherState } from "../../class/messages.js";
import {
  button,
  card,
  fill,
  heading,
  html,
  labelled,
  note,
  onKey,
  path,
  refill,
  row,
  svg,
  table,
  textField,
  topBar,
} from "../dom.js";
import { FrameView } from "../frame-view.js";
import { patterns } from "../marks.js";
import { Connection } from "./connection.js";

/** Every tap on any phone is a change, so the page fetches them in batches. */
const PAUSE_MS = 200;
const SHOWN_ROUNDS = 20;

function qrCode(link: string): SVGElement {
  const { size, data } = encode(link, { border: 4, ecc: "M" });
  const squares = data.flatMap((line, y) =>
    line.flatMap((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : [])),
  );
  const label = "QR code of the address and the join code";
  return svg("svg", { viewBox: `0 0 ${size} ${size}`, role: "img", "aria-label": label }, path("", squares));
}

const scoreCells = (score?: Score): (number | string)[] =>
  score ? [score.sent, score.delivered, score.energy] : ["", "", ""];

export class Projector {
  private readonly connection: Connection;
  private readonly summary = html("p", { id: "summary", role: "status" });
  private readonly invitation = card("invitation");
  private readonly fields = {
    slots: textField("slots", "numeric"),
    simulated: textField("simulated", "numeric"),
    codes: html(
      "select",
      { name: "codes" },
      html("option", { value: "copies" }, "copies"),
      html("option", { value: "pieces" }, "k = 2 codes"),
    ),
    cancellation: html("input", { type: "checkbox", name: "cancellation" }),
    isOpen: html("input", { type: "checkbox", name: "isOpen" }),
  };
  private readonly removable = html("select", { name: "player" });
  private readonly scoreboard = html("div");
  private readonly rounds = html("div");
  private readonly frame = new FrameView(() => {});
  private readonly scores = html("div", { class: "columns scores" });
  private readonly tabs = ["Frame", "Scoreboard"].map((name, at) =>
    button(name, "", () => this.showTab(at === 0)),
  );
  private state: TeacherState | undefined;
  /** Fetched after each round, so that it can still be saved after the command has ended. */
  private csv = "";

  constructor(token: string) {
    this.connection = new Connection(token);
  }

  start(): void {
    const { connection, fields, frame } = this;
    const play = (frames: number): HTMLElement => {
      const click = (): unknown => connection.send("/play", { frames });
      return html(
        "button",
        { id: `play-${frames}`, class: "primary", click },
        `Play ${plural(frames, "frame")}`,
      );
    };
    const remove = button("Remove", "", () => connection.send("/remove", { name: this.removable.value }));
    const settings = html(
      "div",
      { class: "form", change: () => this.configure() },
      labelled("Slots", fields.slots),
      labelled("Simulated users", fields.simulated),
      labelled("Students send", fields.codes),
      html("label", {}, fields.cancellation, "Cancellation"),
      html("label", {}, fields.isOpen, "New players may join"),
    );
    const actions = [play(1), play(LIMITS.frames), button("Save CSV", "", () => void this.save())];
    const toolbar = html("div", { class: "form" }, actions, labelled("Player", this.removable), remove);
    const energy = note("Each copy of a burst takes energy 1, and each segment of a k = 2 code takes 0.5.");
    fill(
      this.scores,
      card("scoreboard", heading("Scoreboard"), this.scoreboard, energy),
      card("rounds", heading("The whole class"), this.rounds),
    );
    const top = html("div", { class: "columns" }, this.invitation, card("controls", toolbar, settings));
    const main = html("main", { class: "stack" }, connection.problem, top, frame.element, this.scores);
    this.showTab(false);
    document.body.append(patterns(), topBar("ALOHA class", this.summary, html("nav", {}, this.tabs)), main);
    addEventListener("resize", () => this.showTab(!frame.element.hidden));
    onKey("select, input:not([type=checkbox], [type=range])", (key) => frame.press(key));
    void connection
      .watch<TeacherState>((state) => this.show(state), PAUSE_MS)
      .then(() => connection.say("This link is for another class. Open the link that csa class printed."));
  }

  private async configure(): Promise<void> {
    const { slots, simulated, codes, cancellation, isOpen } = this.fields;
    const settings = { slots: Number(slots.value), simulated: Number(simulated.value), codes: codes.value };
    const switches = { cancellation: cancellation.checked, isOpen: isOpen.checked };
    const isSaved = await this.connection.send("/settings", { ...settings, ...switches });
    if (!isSaved && this.state) this.showSettings(this.state.settings);
  }

  /** Sets only the fields that differ from `before`, so that what the teacher is typing stays. */
  private showSettings(settings: Settings, before?: Settings): void {
    for (const name of ["slots", "simulated", "codes"] as const)
      if (settings[name] !== before?.[name]) this.fields[name].value = String(settings[name]);
    for (const name of ["cancellation", "isOpen"] as const)
      if (settings[name] !== before?.[name]) this.fields[name].checked = settings[name];
  }

  private async fetchCsv(): Promise<void> {
    this.csv = (await (await this.connection.request("/rounds.csv"))?.text().catch(() => null)) ?? this.csv;
  }

  private async save(): Promise<void> {
    await this.fetchCsv();
    if (!this.csv) return this.connection.say("Play a round first.");
    // Excel reads names as UTF-8 only after a byte order mark.
    const href = URL.createObjectURL(new Blob(["\ufeff", this.csv], { type: "text/csv" }));
    html("a", { href, download: "class.csv" }).click();
  }

  private async show(state: TeacherState): Promise<void> {
    const before = this.state;
    const { address, code, settings, players, rounds } = state;
    this.state = state;
    if (!before) {
      const isLocal = /\/\/(127\.|\[::1])/.test(address);
      const words = [
        html("p", { id: "address" }, address),
        html("p", {}, "Join code ", html("b", { id: "code" }, code)),
        isLocal &&
          note("Only this computer can join. For phones, start csa class with --listen 0.0.0.0:4747."),
      ];
      fill(this.invitation, qrCode(`${address}#code=${code}`), html("div", {}, words));
    }
    this.showSettings(settings, before?.settings);
    const [names, { options, value }] = [["", ...players.map(({ name }) => name)], this.removable];
    if (names.length !== options.length || names.some((name, at) => name !== options[at].value))
      this.removable.replaceChildren(...names.map((name) => new Option(name, name, false, name === value)));
    this.showTables(state);
    if (rounds.length > 0 && rounds.length !== before?.rounds.length)
      await this.showFrame(rounds[rounds.length - 1].frames, before !== undefined);
  }

  private showTables({ players, rounds }: TeacherState): void {
    const last = rounds.at(-1);
    const ready = players.filter(({ isReady }) => isReady).length;
    fill(
      this.summary,
      `${ready} of ${plural(players.length, "player")} ready`,
      last && ` · round ${last.round}: class throughput ${last.throughput.toFixed(3)}`,
    );
    const roundRows = rounds
      .slice(-SHOWN_ROUNDS)
      .map(({ round, cancellation, load, sent, energy, throughput }) => {
        const perBurst = (energy / sent || 0).toFixed(1);
        return row("td", [
          round,
          throughput.toFixed(3),
          cancellation ? "on" : "off",
          load.toFixed(2),
          perBurst,
        ]);
      });
    const roundHeads = ["round", "throughput", "cancellation", "load", "energy per burst"];
    refill(this.rounds, table("fields", row("th", roundHeads), roundRows.reverse()));
    const playerRows = players
      .toSorted((a, b) => b.total.delivered - a.total.delivered || a.total.energy - b.total.energy)
      .map(({ user, name, last, total, isReady, problem }) =>
        row("td", [
          html("bdi", {}, name),
          user,
          last?.played ?? "",
          ...scoreCells(last),
          total.delivered,
          total.energy,
          problem ?? (isReady ? "yes" : "no"),
        ]),
      );
    const lastRound = ["last round", "sent", "delivered", "energy"];
    const heads = ["name", "user", ...lastRound, "total delivered", "total energy", "ready"];
    refill(this.scoreboard, table("fields", row("th", heads), playerRows));
  }

  private async showFrame(frames: number, isNew: boolean): Promise<void> {
    await this.fetchCsv();
    const trace = await (await this.connection.request("/trace"))?.json().catch(() => null);
    if (!trace) return;
    this.frame.open(trace, 0);
    // After many frames, the scores are more useful than the last frame.
    this.showTab(frames === 1);
    if (!isNew || frames > 1) return;
    this.frame.element.querySelector(".picture")?.scrollIntoView({ block: "nearest" });
    this.frame.press("p");
  }

  private showTab(wantsFrame: boolean): void {
    const isFrame = wantsFrame && Boolean(this.state?.rounds.length);
    this.scores.hidden = isFrame;
    for (const [at, tab] of this.tabs.entries()) tab.ariaPressed = String(isFrame === (at === 0));
    this.frame.show(isFrame ? "grid" : "scores");
  }
}
