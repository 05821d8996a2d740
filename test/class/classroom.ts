// A class's server in this process, with a client for the teacher and for each student.
import { parse } from "csv-parse/sync";
import { expect, onTestFinished } from "vitest";
import { ClassServer } from "../../src/pages/class/server.js";

export function clientOf(address, token = "") {
  const request = (path, body = undefined) =>
    fetch(new URL(path, address), {
      method: body === undefined ? "GET" : "POST",
      headers: { authorization: `Bearer ${token}` },
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
  const call = async (path, body = undefined) => {
    const response = await request(path, body);
    const text = await response.text();
    expect(response.status, text).toBe(200);
    return path.endsWith(".csv") ? parse(text, { columns: true }) : JSON.parse(text);
  };
  const refusal = async (path, body = undefined) => {
    const response = await request(path, body);
    return `${response.status} ${await response.text()}`;
  };
  const choose = (choice) =>
    call("/choice", { isByHand: "slots" in choice, slots: [], code: 0, rate: 1, ...choice });
  const configure = async (changes) => call("/settings", { ...(await call("/state")).settings, ...changes });
  return { request, call, refusal, choose, configure, last: async () => (await call("/state")).player.last };
}

export async function openClass(address = "127.0.0.1") {
  const server = await ClassServer.start({ address, port: 0 }, 1, () => {});
  onTestFinished(() => server.close());
  const stranger = clientOf(server.address);
  const join = async (name, choice = undefined) => {
    const student = clientOf(
      server.address,
      (await stranger.call("/join", { code: server.code, name })).token,
    );
    if (choice) await student.choose(choice);
    return student;
  };
  const teacher = clientOf(server.address, server.teacherToken);
  const play = async (frames = 1) => {
    await teacher.call("/play", { frames });
    return (await teacher.call("/state")).rounds.at(-1);
  };
  return { server, teacher, stranger, join, play };
}
