import { expect } from "vitest";
import { deviceTest } from "../viewer/devices.js";
import { openClass } from "./classroom.js";

const NAMES = ["Ana", "<b>Bo</b>", "Cy"];
const slot = (number) => `#slots > [title="Slot ${number}"]`;

deviceTest(
  "three phones play a class: two collide, cancellation saves both, and one reloads",
  async ({ phone, desk }) => {
    const { server, teacher } = await openClass();
    const projector = await desk(`${server.address}#teacher=${server.teacherToken}`);
    await projector.textOf("#code").toBe(server.code);
    expect(await projector.page.evaluate(() => location.href)).toBe(server.address);

    // Ana and Bo use their thumbs and the QR code's link. Cy has only a keyboard, and types the code.
    const [ana, bo] = [
      await phone(`${server.address}#code=${server.code}`),
      await phone(`${server.address}#code=${server.code}`),
    ];
    await ana.expectAccessible();
    for (const [student, name, slots] of [
      [ana, NAMES[0], [1, 2]],
      [bo, NAMES[1], [1, 2, 3]],
    ]) {
      await student.tap("[name=name]");
      await student.page.keyboard.type(name);
      await student.tap("#join");
      for (const number of slots) await student.tap(slot(number));
      await student.textOf("#plan").toContain(`You will send in slots ${slots.join(", ")}.`);
    }
    const cy = await phone(server.address);
    await cy.tabTo("[name=join-code]");
    await cy.page.keyboard.type(server.code.toLowerCase());
    await cy.press("Tab", "C", "y", "Enter");
    for (const number of [3, 7]) {
      await cy.tabTo(slot(number));
      await cy.press(" ");
    }
    await cy.textOf("#plan").toContain("slots 3, 7.");

    await bo.page.reload();
    await bo.textOf("#plan").toContain("slots 1, 2, 3.");
    await bo.textOf("#who").toBe("<b>Bo</b>, user 1");
    await projector.textOf("#summary").toBe("3 of 3 players ready");
    await projector.tabTo("#play-1");
    await projector.press("Enter");
    for (const student of [ana, bo])
      await student.textOf("#verdict").toBe("Your burst was delivered, thanks to cancellation.");
    await ana.textOf("#result li").toContain("In slot 1, you collided with <b>Bo</b>.");
    // The steps play by themselves.
    await projector.textOf("#place").toMatch(/step [1-9]/);
    await projector.press("Home", "ArrowRight", "ArrowRight", "ArrowRight");
    await projector.textOf("#narration").toContain(`burst is delivered: "Cy"`);
    await projector.press("End");
    await projector.textOf("#narration").toContain("3 of 3");

    await projector.textOf("#summary").toContain("round 1: class throughput 0.250");
    const shown = await projector.page.$$eval("#scoreboard tr", (rows) =>
      rows.slice(1).map(({ cells }) => Array.from(cells, (cell) => cell.textContent)),
    );
    const rows = await teacher.call("/rounds.csv");
    expect(rows.map(({ name, throughput }) => [name, throughput])).toEqual(
      NAMES.map((name) => [name, "0.25"]),
    );
    for (const [at, { name, played, sent, delivered, energy }] of rows.entries()) {
      expect(shown.find(([each]) => each === name).slice(2, 6)).toEqual([played, sent, delivered, energy]);
      await [ana, bo, cy][at]
        .textOf("#result h2")
        .toBe(`Round 1: ${delivered} of ${sent} burst delivered, with energy ${energy}`);
    }
    await ana.tap("::-p-text(Set a strategy)");
    await ana.find("[name=rate]");
    await ana.expectAccessible();
    await bo.expectAccessible();
    await projector.expectAccessible();

    // The teacher can use a phone too.
    const remote = await phone(`${server.address}#teacher=${server.teacherToken}`);
    await remote.textOf("#summary").toContain("round 1");
    await remote.tap("#play-100");
    await ana.textOf("#result h2").toContain("of 100 bursts delivered");
    await remote.find("#scoreboard");
    await projector.page.bringToFront();
    const board = await projector.find("#scoreboard .scrolls");
    expect(await board.evaluate((each) => each.scrollWidth - each.clientWidth)).toBe(0);
    // A refused setting does not stay on show, where it would also block the next change.
    await remote.tap("[name=slots]");
    await remote.press("End", "9", "9", "Enter");
    await remote.textOf("#problem").toContain("from 8 to 500");
    await remote.tap("[name=cancellation]");
    await bo.textOf("#plan").toContain("Cancellation is off.");
    // A choice that did not reach the class does not stay on show either.
    await bo.page.evaluate(() => {
      window.fetch = () => Promise.reject(new Error("no network"));
    });
    await bo.tap(slot(5));
    await bo.textOf("#problem").toContain("does not answer");
    await bo.textOf("#plan").toContain("slots 1, 2, 3.");
    // Cy's token goes out of date after another tab has stored a new one.
    await cy.page.evaluate(() => localStorage.setItem("player", "newer"));
    await remote.page.select("[name=player]", "Cy");
    await remote.tap("::-p-text(Remove)");
    await cy.textOf("#problem").toContain("the teacher removed you");
    await cy.find("#join");
    expect(await cy.page.evaluate(() => localStorage.player)).toBe("newer");
    await remote.expectAccessible();
  },
);
