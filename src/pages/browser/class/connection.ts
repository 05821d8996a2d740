// A page's requests to the class's server, and the line that shows their errors.
import { fill, html, sleep } from "../dom.js";

const RETRY_MS = 1000;
/** Longer than the server keeps a request waiting. */
const TIMEOUT_MS = 25_000;
const OFFLINE = "The teacher's computer does not answer. This page keeps trying.";

export class Connection {
  readonly problem: HTMLElement = html("p", { id: "problem", class: "card", role: "alert", hidden: true });
  /** Requests are sent one at a time, so that the last choice is the one that counts. */
  private sending: Promise<unknown> = Promise.resolve();

  constructor(public token: string) {}

  say(message: string): void {
    fill(this.problem, message.charAt(0).toUpperCase(), message.slice(1)).hidden = message === "";
  }

  /** Null if there is no answer. */
  request(
    path: string,
    body?: object,
    signal: AbortSignal = AbortSignal.timeout(TIMEOUT_MS),
  ): Promise<Response | null> {
    const headers = { authorization: `Bearer ${this.token}` };
    return fetch(path, { method: body ? "POST" : "GET", headers, body: JSON.stringify(body), signal }).catch(
      () => null,
    );
  }

  /** Returns the answer, or shows why there is none. */
  send<Value>(path: string, body: object): Promise<Value | null> {
    const sent = this.sending.then(async () => {
      const response = await this.request(path, body);
      const failure = "The teacher's computer does not answer, so this change was not made. Try again.";
      this.say(response?.ok ? "" : ((await response?.text()) ?? failure));
      return response?.ok ? response.json() : null;
    });
    this.sending = sent.catch(() => {});
    return sent;
  }

  /** Calls `show` with each new state, and resolves once the server no longer knows the token. */
  async watch<State extends { version: number }>(
    show: (state: State) => unknown,
    pauseMs: number = 0,
  ): Promise<void> {
    for (let version = -1; ; await sleep(pauseMs)) {
      // A phone that wakes up may be waiting on a connection that has died meanwhile.
      const waiting = new AbortController();
      const timer = setTimeout(() => waiting.abort(), TIMEOUT_MS);
      document.onvisibilitychange = () => document.hidden || waiting.abort();
      const response = await this.request(`/state?after=${version}`, undefined, waiting.signal);
      if (response?.status === 401) return this.say(await response.text());
      const state: State | null = response?.ok ? await response.json().catch(() => null) : null;
      clearTimeout(timer);
      if (state && this.problem.textContent === OFFLINE) this.say("");
      if (state && state.version !== version) await show(state);
      version = state?.version ?? -1;
      if (state || waiting.signal.aborted) continue;
      this.say(OFFLINE);
      await sleep(RETRY_MS);
    }
  }
}
