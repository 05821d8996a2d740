// One user's burst as fields, so that a keyboard can do all that dragging does, in a frame of any size.
import { button, card, fill, heading, html, labelled, note, options, textField } from "../dom.js";
import type { Edit } from "./settings.js";
import { LABELS, readUsers, type Setup, slotLabel } from "./setup.js";

const DIRECTIONS: Record<string, number> = { ArrowUp: 1, ArrowDown: -1 };

export class UserEditor {
  readonly element: HTMLElement;
  private user = 0;
  private setup: Setup | undefined;
  private readonly picker = html("select", { name: "user" });
  private readonly message = textField("message");
  private readonly segments = html("div", { class: "segments" });
  private slots: HTMLInputElement[] = [];

  constructor(private readonly edit: Edit) {
    const add = button("Add", "Add a user", () =>
      this.edit((setup) => {
        const grown = setup.withKeys(setup.keys, readUsers(setup.bursts.length + 1));
        this.user = grown.bursts.find(({ user }) => setup.burstOf(user).user !== user)?.user ?? 0;
        return grown;
      }),
    );
    const remove = button("Remove", "Remove this user", () => this.edit((setup) => setup.without(this.user)));
    const fields = [labelled("User", this.picker), labelled(LABELS.message, this.message, true)];
    const forms = [html("div", { class: "form" }, fields), this.segments];
    const hint = note("Type a segment's slot, or press ↑ and ↓.");
    this.element = card("editor", heading("Edit a user", add, remove), forms, hint);
    this.picker.addEventListener("change", () => this.choose(Number(this.picker.value)));
    this.message.addEventListener("change", () =>
      this.edit((setup) => setup.withMessage(this.user, this.message.value)),
    );
  }

  choose(user: number): void {
    this.user = user;
    if (this.setup) this.show(this.setup);
  }

  show(setup: Setup): void {
    const { user, slots, message } = setup.burstOf(this.user);
    this.setup = setup;
    this.user = user;
    fill(this.picker, options(setup.bursts.map((burst) => burst.user))).value = String(user);
    this.message.value = message;
    // Replace the fields only if their number changes, so that they keep the focus.
    if (this.slots.length !== slots.length) {
      this.slots = slots.map((_, position) => this.slotField(position));
      this.segments.replaceChildren(...this.slots.map((field, at) => labelled(slotLabel(at), field)));
    }
    for (const [position, slot] of slots.entries()) this.slots[position].value = String(slot);
  }

  private slotField(position: number): HTMLInputElement {
    const field = textField(`s${position}`, "numeric");
    field.addEventListener("change", () =>
      this.edit((setup) => setup.withMove(this.user, setup.burstOf(this.user).slots[position], field.value)),
    );
    field.addEventListener("keydown", (event) => {
      const direction = DIRECTIONS[event.key];
      if (!direction) return;
      event.preventDefault();
      this.edit((setup) => {
        const { slots } = setup.burstOf(this.user);
        let to = slots[position];
        while (slots.includes(to)) to += direction;
        return to < 0 || to >= setup.model.slots ? setup : setup.withMove(this.user, slots[position], to);
      });
    });
    return field;
  }
}
