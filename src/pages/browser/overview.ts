// A large frame as a whole: a grid of dots or a graph, and below it the slots' states.

import { sumOver } from "../../model/common/lists.js";
import { grouped } from "../../model/common/text.js";
import { type Lane, SLOT_LOOKS } from "../narration/wording.js";
import { type Child, label, onClickIn, path, picture, rect, svg } from "./dom.js";
import { box, every, paths, timeShade } from "./marks.js";
import { type Choice, lookOf, type Scene, showsBurst } from "./scene.js";

const LEFT = 112;
const RIGHT = 16;
const TOP = 24;
const AXIS_HEIGHT = 22;
const CLICK_REACH = 8;
/** More edges than this only look grey and are slow to paint, so an even sample is drawn. */
const MAX_EDGES = 3000;
const MAX_SPARSE_EDGES = 400;

const HEIGHTS: Record<Lane, number> = { collided: 32, clean: 15, empty: 15 };
/** The lanes' names under other reception rules, where a slot with a collision may be readable. */
const RADIO_NAMES: Record<string, string> = { collided: "blocked", clean: "readable" };
const GAP = 4;
/** The count at which a collided slot's bar is full. */
const FULL_BAR = 6;
/** A lane with few bars draws them wider, so that they show on a projector. */
const FEW_BARS = 60;
const WIDE_BAR = 3;
const LANES_HEIGHT = sumOver(Object.values(HEIGHTS), (height) => height + GAP);

export type Dot = "unknown" | "located" | "known";

export function dotPath(dot: Dot, x: number, y: number, size: number): string {
  const side = { unknown: 0.7, located: 1, known: 1.4 }[dot] * size;
  return box(x - side / 2, y - side / 2, side, side);
}

/** Round numbers below `count`, about `wanted` of them. */
function ticks(count: number, wanted: number): number[] {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, count / wanted)));
  const step = power * ([1, 2, 5].find((factor) => factor * power * wanted >= count) ?? 10);
  return every(count, step);
}

/** Undefined unless the segment is still in its slot, so the picture empties as decoding goes on. */
function dotOf(scene: Scene, segment: number): Dot | undefined {
  const look = lookOf(scene, segment);
  if (look === "read" || look === "recovered") return "known";
  return look === "unknown" || look === "located" ? look : undefined;
}

export function isSparse(scene: Scene): boolean {
  return scene.trace.segments.filter((_, index) => dotOf(scene, index)).length <= MAX_SPARSE_EDGES;
}

export class Overview {
  private readonly span: number;
  private readonly floor: number;

  constructor(
    private readonly scene: Scene,
    private readonly isGraph: boolean,
    private readonly width: number,
    private readonly height: number,
  ) {
    this.span = width - LEFT - RIGHT;
    this.floor = height - LANES_HEIGHT - AXIS_HEIGHT;
  }

  draw(choose: (choice: Choice) => void): SVGSVGElement {
    const { width, height, isGraph, scene } = this;
    const { slots } = scene.trace;
    const axisY = height - AXIS_HEIGHT / 2 + 2;
    const pointers = this.pointedSlots().map((slot) => `M${this.slotX(slot)} ${this.floor + 8}l-6 -9h12z`);
    const edgeOf = (slot: number): number => LEFT + this.span * Math.min(1, slot / slots);
    const element = picture(
      width,
      height,
      `The whole frame as a ${isGraph ? "bipartite graph" : "grid of users by slots"}`,
      isGraph ? this.graph() : this.grid(),
      drawLanes(scene, this.floor, this.span),
      timeShade(scene, edgeOf, isGraph ? this.floor : TOP - 4, height - AXIS_HEIGHT),
      path("pointer", pointers),
      label("end caption", LEFT - 14, axisY, "slot"),
      ticks(slots, this.span / 70).map((slot) => label("tight", this.slotX(slot), axisY, slot)),
    );
    element.classList.add("overview");
    onClickIn(element, (x, y) => choose(this.choiceAt(x, y)));
    return element;
  }

  private slotX(slot: number): number {
    return LEFT + (this.span * (slot + 0.5)) / this.scene.trace.slots;
  }

  /** Across the top in the graph, and down the side in the grid. */
  private burstPlace(burst: number): number {
    const share = (burst + 0.5) / this.scene.trace.bursts.length;
    return this.isGraph ? LEFT + this.span * share : TOP + (this.floor - TOP - 4) * share;
  }

  /** The burst to highlight, if it may be shown. */
  private followed(): number | undefined {
    const { burst, choice, litBursts } = this.scene;
    const isPointedOut = choice.burst !== undefined || litBursts.size === 1;
    return burst !== undefined && isPointedOut && showsBurst(this.scene, burst) ? burst : undefined;
  }

  private pointedSlots(): number[] {
    const { choice, litSlots, litBursts } = this.scene;
    return [...(litBursts.size === 1 ? litSlots : []), ...(choice.slot === undefined ? [] : [choice.slot])];
  }

  private userTicks(wanted: number, draw: (place: number, user: number) => Child): Child {
    const { bursts } = this.scene.trace;
    return ticks(bursts.length, wanted).map((burst) => draw(this.burstPlace(burst), bursts[burst].user));
  }

  /** The windows of the frame's own bursts, which are in the order of their arrival. */
  private windows(): Child {
    const { bursts, slots, sliding } = this.scene.trace;
    if (!sliding) return null;
    const [across, down] = [this.span / slots, (this.floor - TOP - 4) / bursts.length];
    const boxes = bursts.map(({ window, frame }, burst) =>
      window && frame === undefined && showsBurst(this.scene, burst)
        ? box(LEFT + across * window.first, this.burstPlace(burst) - down / 2, across * sliding.window, down)
        : "",
    );
    return path("window", boxes);
  }

  private grid(): Child {
    const { scene, floor, span } = this;
    const { segments } = scene.trace;
    const size = Math.max(2.5, Math.min(8, Math.sqrt((span * floor) / segments.length) / 2.4));
    const dots = segments.flatMap(({ slot, burst }, index): [string, string][] => {
      const dot = dotOf(scene, index);
      return dot ? [[`dot ${dot}`, dotPath(dot, this.slotX(slot), this.burstPlace(burst), size)]] : [];
    });
    const burst = this.followed();
    const cy = this.burstPlace(burst ?? 0);
    const guides = this.pointedSlots().map((slot) => `M${this.slotX(slot)} ${TOP - 4}V${floor}`);
    if (burst !== undefined) guides.push(`M${LEFT} ${cy}h${span}`);
    const ringed = burst === undefined ? [] : scene.playback.slotsOf(burst);
    return [
      rect("field", LEFT - 4, TOP - 4, span + 8, floor - TOP + 4),
      this.windows(),
      path("guide", guides),
      paths(dots),
      ringed.map((slot) => svg("circle", { class: "ring", cx: this.slotX(slot), cy, r: 8 })),
      label("end caption", LEFT - 14, 8, "user"),
      this.userTicks(floor / 45, (y, user) => label("tight end", LEFT - 14, y, user)),
    ];
  }

  private graph(): Child {
    const { scene, floor, span } = this;
    const { playback, at } = scene;
    const { segments, bursts } = playback.trace;
    const top = TOP + 12;
    const line = (index: number): string => {
      const { burst, slot } = segments[index];
      return `M${this.burstPlace(burst).toFixed(1)} ${top}L${this.slotX(slot).toFixed(1)} ${floor}`;
    };
    const pending = (index: number): string =>
      playback.closedAt[segments[index].slot] > at ? " pending" : "";
    const left = [...segments.keys()].filter((index) => dotOf(scene, index));
    const stride = Math.ceil(left.length / MAX_EDGES);
    const strand = (index: number): [string, string] => [
      `strand ${dotOf(scene, index)}${pending(index)}`,
      line(index),
    ];
    const strands = left.filter((index) => index % stride === 0).map(strand);
    const nodes: [string, string][] = [];
    const pitch = span / bursts.length;
    for (const burst of bursts.keys()) {
      const state = playback.burstState(burst, at);
      if (state === "delivered" || playback.isNeighbour(burst) || !showsBurst(scene, burst)) continue;
      const tall = state === "unknown" ? 5 : 12;
      const bar = box(this.burstPlace(burst) - pitch * 0.4, top - tall, Math.max(1, pitch * 0.8), tall);
      nodes.push([`bar ${state === "unknown" ? "unknown" : "heard"}`, bar]);
    }
    const own = (bursts[this.followed() ?? -1]?.segments ?? []).filter(
      (index) => playback.cancelledAt[index] >= at,
    );
    // The fewer the edges, the darker each can be.
    const opacity = Math.min(1, Math.max(0.22, 10 / Math.sqrt(left.length + 1)));
    return [
      svg("g", { class: isSparse(scene) && "sparse", "stroke-opacity": opacity }, paths(strands)),
      path("glow", own.map(line)),
      own.map((index) => path(`edge ${lookOf(scene, index)}${pending(index)}`, line(index))),
      paths(nodes),
      label("end caption", LEFT - 14, 10, "user"),
      stride > 1 && label("tight end", LEFT - 14, floor / 2, `1/${stride} of edges`),
      this.userTicks(span / 70, (x, user) => label("tight", x, 10, user)),
    ];
  }

  private choiceAt(x: number, y: number): Choice {
    const { scene, isGraph, floor } = this;
    const { slots, bursts, segments } = scene.trace;
    const across = (count: number): number =>
      Math.max(0, Math.min(count - 1, Math.floor(((x - LEFT) / this.span) * count)));
    if (y >= floor || bursts.length === 0) return { slot: across(slots) };
    if (isGraph) return y < floor / 2 ? { burst: across(bursts.length) } : { slot: across(slots) };
    let [nearest, reach]: [Choice, number] = [{ slot: across(slots) }, CLICK_REACH];
    for (const [index, { slot, burst }] of segments.entries()) {
      const distance = Math.hypot(this.slotX(slot) - x, this.burstPlace(burst) - y);
      if (distance < reach && dotOf(scene, index)) [nearest, reach] = [{ slot, burst }, distance];
    }
    return nearest;
  }
}

/** Each slot is a bar in the lane of its state, so colour is never the only cue. */
function drawLanes({ playback, at, showsHidden }: Scene, y: number, span: number): Child {
  const pitch = span / playback.trace.slots;
  const states = playback.landedIn.map((_, slot) => playback.slotState(slot, at));
  let base = y;
  return Object.entries(HEIGHTS).map(([name, height]) => {
    base += height + GAP;
    const slots = [...states.keys()].filter((slot) => SLOT_LOOKS[states[slot]].lane === name);
    const width = pitch > WIDE_BAR ? pitch - 1 : Math.max(pitch, slots.length <= FEW_BARS ? WIDE_BAR : 1);
    const bars = slots.map((slot) => {
      const isCounted = name === "collided" && showsHidden && !playback.isJammed(slot);
      const share = isCounted ? Math.min(1, playback.leftIn(slot, at).length / FULL_BAR) : 1;
      const tall = Math.round(height * share);
      return box(LEFT + pitch * (slot + 0.5) - width / 2, base - tall, width, tall);
    });
    const words = (playback.trace.rule && RADIO_NAMES[name]) || name;
    return [
      rect("lane", LEFT, base - height, span, height),
      path(`bar ${name}`, bars),
      label("tight end", LEFT - 8, base - 7, `${grouped(slots.length)} ${words}`),
    ];
  });
}
