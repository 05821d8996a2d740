// A user's own policy, behind the seam of policy.ts. Results are checked, so that a wrong one cannot corrupt the counts.

import { Draws, Purpose } from "../common/draws.js";
import { grouped, quoted, suggestion } from "../common/text.js";
import { NONE } from "../common/typed-arrays.js";
import type { Model } from "../model.js";
import { feedbackDelayOf } from "../modes.js";
import type { AccessPolicy, SenderPolicy } from "./policy.js";
import type { LoadedPolicy, PolicyHooks } from "./policy-types.js";
import { NO_BURST } from "./queues.js";

const HOOKS = ["send", "code", "backoff", "access"] as const;
const MAX_BACKOFF = 2 ** 30;

export function createHooks(
  { scenario, scheme, maxUsers }: Model,
  { create, watch }: LoadedPolicy,
): PolicyHooks {
  const codes = scheme.codes.map(({ code, weight }) => ({ n: code.n, weight }));
  const { k, rate } = scheme;
  const facts = { k, rate, codes, users: maxUsers, feedbackDelay: feedbackDelayOf(scenario) };
  const hooks = watch.call("its default export", 0, (own) => create(own, facts), structuredClone(scenario));
  if (typeof hooks !== "object" || hooks === null || hooks instanceof Promise)
    throw watch.wrongAnswer(hooks, "an object of hooks");
  const isPlain = Object.getPrototypeOf(hooks) === Object.prototype;
  for (const name of isPlain ? Object.keys(hooks) : HOOKS) {
    const hook: unknown = hooks[name as keyof PolicyHooks];
    const isKnown = (HOOKS as readonly string[]).includes(name);
    if (isKnown && hook !== undefined && typeof hook !== "function")
      throw watch.failure(`gave a ${name} that is not a function`);
    if (!isKnown && typeof hook === "function")
      throw watch.failure(`gave the unknown hook ${quoted(name)}${suggestion(name, HOOKS)}`);
  }
  return hooks;
}

/** The `random` that one hook gets for a frame and a user. */
function hookRandom({ scenario }: Model, purpose: Purpose): (frame: number, user: number) => () => number {
  const draws = new Draws(scenario.seed, purpose);
  let [user, count] = [0, 0];
  const random = (): number => draws.uniformAt(user, count++);
  return (frame, nextUser) => {
    draws.inFrame(frame);
    user = nextUser;
    count = 0;
    return random;
  };
}

export function senderHooks(model: Model, policy: LoadedPolicy, builtIn: SenderPolicy): SenderPolicy {
  const { watch } = policy;
  const hooks = createHooks(model, policy);
  const send = hooks.send?.bind(hooks);
  const sendRandom = hookRandom(model, Purpose.sendHook);
  const wholeNumber = (name: "code" | "backoff", purpose: Purpose, most: number): SenderPolicy["code"] => {
    const [hook, randomFor] = [hooks[name]?.bind(hooks), hookRandom(model, purpose)];
    if (!hook) return undefined;
    return (user, losses, { index: frame }) => {
      const answer = watch.call(name, frame, hook, { user, frame, losses, random: randomFor(frame, user) });
      if (Number.isInteger(answer) && answer >= 0 && answer <= most) return answer;
      throw watch.wrongAnswer(answer, `a whole number from 0 to ${grouped(most)}`);
    };
  };
  return {
    code: wholeNumber("code", Purpose.codeHook, model.scheme.codes.length - 1),
    backoff: wholeNumber("backoff", Purpose.backoffHook, MAX_BACKOFF) ?? builtIn.backoff,
    sendersIn(grant, queues) {
      if (!send) return builtIn.sendersIn(grant, queues);
      const { index: frame, access } = grant;
      return (user) => {
        const burst = queues.firstReady(user, frame);
        // With no burst to send, true lets the caller drop an empty queue.
        if (burst === NO_BURST) return true;
        const answer = watch.call("send", frame, send, {
          user,
          frame,
          losses: queues.losses(burst),
          waited: frame - queues.arrivedIn(burst),
          queued: queues.queued(user),
          access,
          random: sendRandom(frame, user),
        });
        if (typeof answer === "boolean") return answer;
        throw watch.wrongAnswer(answer, "true or false");
      };
    },
  };
}

/** `defaultTarget` is a function because that load takes time to find. */
export function accessHook(
  model: Model,
  policy: LoadedPolicy,
  defaultTarget: () => number,
): AccessPolicy | null {
  const { watch } = policy;
  const randomFor = hookRandom(model, Purpose.accessHook);
  let hooks = createHooks(model, policy);
  let [point, next] = [NONE, 1];
  if (!hooks.access) return null;
  return {
    accessFor: (frame) => (frame.point === point ? next : 1),
    observe({ plan, census, delivered, residue }) {
      const { index: frame, access } = plan;
      if (point !== NONE && plan.point !== point) hooks = createHooks(model, policy);
      point = plan.point;
      const targetLoad = model.timeline.at(frame).targetLoad || defaultTarget();
      const input = { ...census, frame, delivered, residue, access, random: randomFor(frame, 0), targetLoad };
      next = watch.call("access", frame, (own) => hooks.access?.(own), input) as number;
      if (typeof next !== "number" || !(next >= 0 && next <= 1))
        throw watch.wrongAnswer(next, "a number from 0 to 1");
    },
  };
}
