// The form for the scheme, the frame and the channel. Its fields are plain text, so that the scenario's readers
// judge what is typed.

import { parseScheme } from "../../../model/codes/notation/notation.js";
import { PRESETS } from "../../../model/codes/notation/presets.js";
import { button, card, heading, html } from "../dom.js";
import { CHANNEL_KEYS, readKeys, readUsers, type Setup, type SetupKey, type WrittenKeys } from "./setup.js";

/** Asks for a change. `field` is marked if the change is refused. */
export type Edit = (change: (setup: Setup) => Setup, field?: HTMLElement) => void;

const CHANNELS: Record<string, WrittenKeys> = {
  Collisions: {},
  Erasures: { erasure: 0.1 },
  Capture: { capture: 3, snr: 20, fading: "rayleigh" },
  "K at once": { mpr: 2 },
};

const options = (names: Iterable<string>): HTMLElement[] =>
  Array.from(names, (name) => html("option", {}, name));

export const textField = (name: string, inputmode: string = "text"): HTMLInputElement =>
  html("input", {
    type: "text",
    name,
    inputmode,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });

export const labelled = (text: string, field: HTMLElement, isWide: boolean = false): HTMLElement =>
  html("label", { class: isWide ? "wide" : undefined }, html("span", {}, text), field);

export class Settings {
  readonly element: HTMLElement;
  private readonly preset = html(
    "select",
    { name: "preset" },
    html("option", { value: "" }, "typed"),
    options(PRESETS.keys()),
  );
  private readonly channel = html("select", { name: "channel" }, options(Object.keys(CHANNELS)));
  private readonly users = textField("users", "numeric");
  private readonly fields: Record<SetupKey, HTMLInputElement | HTMLSelectElement> = {
    scheme: textField("scheme"),
    slots: textField("slots", "numeric"),
    seed: textField("seed", "numeric"),
    erasure: textField("erasure"),
    capture: textField("capture"),
    snr: textField("snr"),
    fading: html("select", { name: "fading" }, options(["none", "rayleigh"])),
    mpr: textField("mpr", "numeric"),
  };

  constructor(private readonly edit: Edit) {
    const { fields, preset, channel } = this;
    const again = button("Draw again", "Draw another frame, from the next seed", () =>
      edit((setup) =>
        setup.withKeys(readKeys({ ...setup.keys, seed: setup.model.scenario.seed + 1 }), setup.bursts.length),
      ),
    );
    const form = html(
      "div",
      { class: "form" },
      labelled("Preset", preset),
      labelled("Scheme", fields.scheme, true),
      labelled("Slots", fields.slots),
      labelled("Users", this.users),
      labelled("Seed", fields.seed),
      labelled("Channel", channel, true),
      labelled("Erased share", fields.erasure),
      labelled("K", fields.mpr),
      labelled("Fading", fields.fading),
      labelled("Capture, dB", fields.capture),
      labelled("SNR, dB", fields.snr),
    );
    this.element = card("settings", heading("Set up a frame", again), form);
    form.addEventListener("change", ({ target }) => {
      if (target === preset && preset.value === "") return fields.scheme.focus();
      if (target === preset) this.showPreset(preset.value);
      if (target === channel) this.showChannel(CHANNELS[channel.value]);
      this.submit(target as HTMLElement);
    });
  }

  show({ keys, bursts }: Setup): void {
    for (const name of ["scheme", "slots", "seed"] as const) this.fields[name].value = String(keys[name]);
    this.users.value = String(bursts.length);
    this.preset.value = PRESETS.has(String(keys.scheme)) ? String(keys.scheme) : "";
    const isInUse = (name: string): boolean => Object.keys(CHANNELS[name]).some((key) => key in keys);
    this.channel.value = Object.keys(CHANNELS).findLast(isInUse) ?? "Collisions";
    this.showChannel(keys);
  }

  /** A frame that is too short for the preset grows, so that no choice from the list is refused. */
  private showPreset(name: string): void {
    const { scheme, slots } = this.fields;
    const longest = Math.max(...parseScheme(name).codes.map(({ code }) => code.n));
    scheme.value = name;
    if (Number(slots.value) < longest) slots.value = String(2 * longest);
  }

  private showChannel(keys: WrittenKeys): void {
    for (const name of CHANNEL_KEYS) {
      this.fields[name].value = String(keys[name] ?? "");
      (this.fields[name].parentElement as HTMLElement).hidden = !(name in keys);
    }
  }

  private submit(field: HTMLElement): void {
    const shown = Object.entries(this.fields).filter(([, { parentElement }]) => !parentElement?.hidden);
    const written = Object.fromEntries(shown.map(([name, { value }]) => [name, value]));
    this.edit((setup) => setup.withKeys(readKeys(written), readUsers(this.users.value)), field);
  }
}
