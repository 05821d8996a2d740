// The form for the scheme, the frame and the channel. Its fields are plain text, which setup.ts reads.

import { parseScheme } from "../../../model/codes/notation/notation.js";
import { PRESETS } from "../../../model/codes/notation/presets.js";
import { button, card, fill, heading, html, labelled, note, options, textField } from "../dom.js";
import { CHANNEL_KEYS, LABELS, readUsers, type Setup, type SetupKey, type WrittenKeys } from "./setup.js";

/** Applies a change to the setup, or shows why it is invalid. */
export type Edit = (change: (setup: Setup) => Setup) => void;

const FAMILIES: Record<string, string> = {
  sa: "Slotted ALOHA",
  dsa: "Diversity slotted ALOHA",
  crdsa: "Contention resolution diversity slotted ALOHA",
  irsa: "Irregular repetition slotted ALOHA",
  csa: "Coded slotted ALOHA",
  "csa-random": "Coded slotted ALOHA with random codes",
};

/** @internal A scheme in plain words. `short` fits in the list of presets. */
export function describeScheme(name: string): { short: string; sentence: string } {
  const { k, codes, maxLength, maxIterations } = parseScheme(name);
  const lengths = [...new Set(codes.map(({ code }) => code.n))].sort((a, b) => a - b);
  const count = lengths.join(", ").replace(/, (?=\d+$)/, " or ");
  const copies = `${count} ${maxLength === 1 ? "copy" : "copies"}`;
  const sent = k === 1 ? copies : `${k} pieces coded into ${count} segments`;
  const short = maxIterations === 1 ? `${sent}, no cancellation` : sent;
  const family = FAMILIES[name.replace(/-[\d/]+$/, "")] ?? "Your scheme";
  return { short, sentence: `${family}: each burst is sent as ${short}.` };
}

const CHANNELS: Record<string, WrittenKeys> = {
  Collisions: {},
  Erasures: { erasure: 0.1 },
  Capture: { capture: 3, snr: 20, fading: "rayleigh" },
  "K at once": { mpr: 2 },
};

export class Settings {
  readonly element: HTMLElement;
  private readonly preset = html("select", { name: "preset" });
  private readonly about = note();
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

  constructor(edit: Edit, undo: HTMLElement) {
    const { fields, preset, channel } = this;
    for (const name of PRESETS.keys()) preset.add(new Option(`${name}: ${describeScheme(name).short}`, name));
    preset.add(new Option("Your own scheme", ""), 0);
    const again = button("Draw again", "Draw another frame, from the next seed", () =>
      edit((setup) => setup.withKeys({ ...setup.keys, seed: setup.model.scenario.seed + 1 })),
    );
    const form = html(
      "div",
      { class: "form" },
      labelled("Preset", preset),
      labelled(LABELS.scheme, fields.scheme),
      this.about,
      labelled(LABELS.slots, fields.slots),
      labelled(LABELS.users, this.users),
      labelled(LABELS.seed, fields.seed),
      labelled("Channel", channel, true),
      CHANNEL_KEYS.map((name) => labelled(LABELS[name], fields[name])),
    );
    this.element = card("settings", heading("Setup", undo, again), form);
    form.addEventListener("change", ({ target }) => {
      if (target === preset && preset.value === "") return fields.scheme.focus();
      if (target === preset) fields.scheme.value = preset.value;
      if (target === channel) this.showChannel(CHANNELS[channel.value]);
      const shown = Object.entries(fields).filter(([, { parentElement }]) => !parentElement?.hidden);
      const written = Object.fromEntries(shown.map(([name, { value }]) => [name, value]));
      edit((setup) => setup.withKeys(written, readUsers(this.users.value)));
      if (Number(fields.slots.value) > Number(written.slots))
        this.about.append(
          ` The frame grew from ${written.slots} to ${fields.slots.value} slots, so that bursts can be decoded.`,
        );
    });
  }

  show({ keys, bursts }: Setup): void {
    for (const name of ["scheme", "slots", "seed"] as const) this.fields[name].value = String(keys[name]);
    this.users.value = String(bursts.length);
    this.preset.value = PRESETS.has(String(keys.scheme)) ? String(keys.scheme) : "";
    fill(this.about, describeScheme(String(keys.scheme)).sentence);
    const isInUse = (name: string): boolean => Object.keys(CHANNELS[name]).some((key) => key in keys);
    this.channel.value = Object.keys(CHANNELS).findLast(isInUse) ?? "Collisions";
    this.showChannel(keys);
  }

  private showChannel(keys: WrittenKeys): void {
    for (const name of CHANNEL_KEYS) {
      this.fields[name].value = String(keys[name] ?? "");
      (this.fields[name].parentElement as HTMLElement).hidden = !(name in keys);
    }
  }
}
