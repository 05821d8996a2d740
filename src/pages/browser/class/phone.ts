// A student's page: join, choose slots or a strategy, and read what happened to the burst.
import { range } from "../../../model/common/lists.js";
import { plural } from "../../../model/common/text.js";
import { type Choice, LIMITS, type PhoneState, type Score } from "../../class/messages.js";
import { button, card, fill, heading, html, labelled, note, options, textField, topBar } from "../dom.js";
import { Connection } from "./connection.js";

const RATE_OPTIONS = [1, 0.75, 0.5, 0.25, 0.1].map((value) =>
  html("option", { value }, value === 1 ? "in every frame" : `in ${100 * value}% of frames`),
);

const scoreText = ({ sent, delivered, energy }: Score): string =>
  `${delivered} of ${plural(sent, "burst")} delivered, with energy ${energy}`;

export class Phone {
  private readonly connection = new Connection(localStorage.player ?? "");
  private readonly who = html("p", { id: "who" });
  private readonly main = html("div", { class: "stack" });
  private readonly result = html("section", { id: "result", class: "card", "aria-live": "polite" });
  private readonly modes = [true, false].map((isByHand) =>
    button(isByHand ? "Choose slots" : "Set a strategy", "", () => this.choose({ isByHand })),
  );
  private readonly slots = html("div", { id: "slots", role: "group", "aria-label": "Slots" });
  private readonly code = html("select", { name: "code" });
  private readonly rate = html("select", { name: "rate" }, RATE_OPTIONS);
  private readonly strategy = html("div", { class: "form" });
  private readonly plan = html("p", { id: "plan", role: "status" });
  private state!: PhoneState;
  /** What the page shows. It differs from the state's choice while `unsaved` changes are being sent. */
  private choice!: Choice;
  private unsaved = 0;

  constructor(private readonly joinCode: string) {}

  start(): void {
    const main = html("main", { class: "phone stack" }, this.connection.problem, this.main);
    document.body.append(topBar("ALOHA class", this.who), main);
    fill(this.strategy, labelled("What to send", this.code), labelled("How often", this.rate));
    this.code.addEventListener("change", () => this.choose({ code: this.code.selectedIndex }));
    this.rate.addEventListener("change", () => this.choose({ rate: Number(this.rate.value) }));
    if (this.connection.token) void this.play();
    else this.askToJoin();
  }

  private askToJoin(): void {
    const [code, name] = [textField("join-code"), textField("name")];
    code.value = this.joinCode;
    name.maxLength = LIMITS.nameLength;
    const join = html("button", { id: "join", class: "primary" }, "Join");
    const submit = async (event: Event): Promise<void> => {
      event.preventDefault();
      if (join.ariaDisabled) return;
      join.ariaDisabled = "true";
      const typed = { code: code.value, name: name.value };
      const joined = await this.connection.send<{ token: string }>("/join", typed);
      join.ariaDisabled = null;
      if (!joined) return;
      localStorage.player = this.connection.token = joined.token;
      await this.play();
    };
    const fields = [labelled("Join code, from the projector", code), labelled("Your name", name)];
    const form = html("form", { class: "stack", submit }, fields, join);
    fill(this.who);
    fill(this.main, card("joining", heading("Join the class"), form));
  }

  private async play(): Promise<void> {
    const controls = [html("nav", {}, this.modes), this.slots, this.strategy, this.plan];
    await this.connection.watch<PhoneState>((state) => {
      if (!this.result.isConnected)
        fill(this.main, this.result, card("choice", heading("Your next round"), controls));
      this.show(state);
    });
    // Another tab may have joined the new class meanwhile.
    if (localStorage.player === this.connection.token) localStorage.removeItem("player");
    this.askToJoin();
  }

  private choose(change: Partial<Choice>): void {
    const choice = { ...this.choice, ...change };
    this.choice = choice;
    this.unsaved++;
    this.showChoice();
    void this.connection.send("/choice", choice).then((isSaved) => {
      if (isSaved) this.state.player.choice = choice;
      this.unsaved--;
      this.showChoice();
    });
  }

  private get hasRoom(): boolean {
    return this.state.codes.some(({ length }) => length > this.choice.slots.length);
  }

  private toggle(slot: number): void {
    const { slots } = this.choice;
    if (slots.includes(slot)) this.choose({ slots: slots.filter((each) => each !== slot) });
    else if (this.hasRoom) this.choose({ slots: [...slots, slot].sort((a, b) => a - b) });
  }

  private show(state: PhoneState): void {
    const { player, round, settings, codes } = state;
    this.state = state;
    fill(this.who, `${player.name}, user ${player.user}`);
    const slotButton = (slot: number): HTMLElement => button(slot, `Slot ${slot}`, () => this.toggle(slot));
    if (this.slots.children.length !== settings.slots)
      fill(this.slots, range(settings.slots).map(slotButton));
    fill(this.code, options(codes.map(({ name }) => name)));
    this.showChoice();
    if (!round || !player.last) {
      const about =
        "Everyone sends on one channel. Two segments in the same slot collide, and neither can be read.";
      return void fill(this.result, heading("Waiting for the teacher"), note(about));
    }
    const [verdict, ...slots] = player.last.why;
    const which = round.frames > 1 && `In the last of the ${round.frames} frames: `;
    const reasons = slots.map((line) => html("li", {}, line));
    const throughput = `The class's throughput was ${round.throughput.toFixed(3)}.`;
    fill(
      this.result,
      heading(`Round ${round.round}: ${scoreText(player.last)}`),
      html("p", { id: "verdict" }, which, verdict),
      html("ul", {}, reasons),
      note(`${throughput} In all your rounds: ${scoreText(player.total)}.`),
    );
  }

  private showChoice(): void {
    const { player, codes, settings } = this.state;
    if (this.unsaved === 0) this.choice = player.choice;
    const { isByHand, slots, code, rate } = this.choice;
    for (const [at, mode] of this.modes.entries()) mode.ariaPressed = String(isByHand === (at === 0));
    for (const [slot, each] of [...this.slots.children].entries())
      each.ariaPressed = String(slots.includes(slot));
    [this.slots.hidden, this.strategy.hidden] = [!isByHand, isByHand];
    [this.code.selectedIndex, this.rate.value] = [code, String(rate)];
    const byHand = codes.some(({ length }) => length === slots.length)
      ? `You will send in ${slots.length > 1 ? "slots" : "slot"} ${slots.join(", ")}.${this.hasRoom ? "" : " You cannot choose more."}`
      : `Choose at least ${plural(codes[0].length, "slot")}, or you will send nothing.`;
    const plan = isByHand ? byHand : "Your slots will be random in each frame.";
    const cancellation = `Cancellation is ${settings.cancellation ? "on" : "off"}.`;
    fill(this.plan, this.unsaved > 0 ? "Saving…" : `${plan} ${cancellation}`);
  }
}
