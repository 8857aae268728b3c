// The practice course and the flat: their walls, their furniture, and the lap so far.

import { get } from "./api.js";

const MARGIN = 40; // pixels above the flat, for the caption
const plans = new Map();

/** Null until it has been fetched. */
function planOf(name) {
  if (!plans.has(name)) {
    plans.set(name, null);
    get(name).then((plan) => plans.set(name, plan), () => plans.delete(name));
  }
  return plans.get(name);
}

/** `onScreen` turns a place on the floor into pixels. */
export function drawCourse({ line, box }, onScreen) {
  const plan = planOf("course");
  if (!plan) return;
  const pixels = (points) => points.map(([x, y]) => onScreen({ x, y }));
  for (const [corners, colour] of [[plan.parking, "go-soft"], [plan.table, "quiet"]]) {
    const [[x0, y0], [x1, y1]] = pixels(corners);
    box(x0, y0, x1 - x0, y1 - y0, 0, colour);
  }
  line(pixels([...plan.outline, plan.outline[0]]), "ink", 3);
}

/** The place to put in the middle of the picture, and the pixels a metre at which the flat fits. */
export function wholeFlat(width, height) {
  const plan = planOf("flat");
  if (!plan) return null;
  const [[x0, y0], , [x1, y1]] = plan.outline;
  const scale = Math.min((height - MARGIN - 8) / (x1 - x0), (width - 16) / (y1 - y0));
  return { middle: { x: (x0 + x1 + (MARGIN - 8) / scale) / 2, y: (y0 + y1) / 2 }, scale };
}

export function drawFlat({ pen, line, box, text }, onScreen) {
  const plan = planOf("flat");
  if (!plan) return;
  const fill = ([x0, y0, x1, y1], colour) => {
    const [[left, top], [right, bottom]] = [onScreen({ x: x1, y: y1 }), onScreen({ x: x0, y: y0 })];
    box(left, top, right - left, bottom - top, 0, colour);
  };
  const name = (words, [x0, y0, x1, y1], colour) => {
    const [[left, middle], [right]] = [y1, y0].map((y) => onScreen({ x: (x0 + x1) / 2, y }));
    if (pen.measureText(words).width < right - left) text(words, (left + right) / 2, middle, "center", colour);
  };
  fill(plan.rooms[plan.goal], "go-soft");
  for (const piece of Object.values(plan.furniture)) fill(piece, "line");
  for (const wall of plan.walls) fill(wall, "ink");
  line([...plan.outline, plan.outline[0]].map(([x, y]) => onScreen({ x, y })), "ink", 3);
  for (const [words, piece] of Object.entries(plan.furniture)) name(words, piece, "quiet");
  for (const [words, room] of Object.entries(plan.rooms)) name(words === plan.goal ? `${words} (goal)` : words, room, "ink");
}

export function lapInWords({ seconds, contacts, finished }, inFlat) {
  const figures = `${Math.floor(seconds)} s, ${contacts} ${contacts === 1 ? "contact" : "contacts"}`;
  return finished ? `${inFlat ? "Arrived" : "Parked"} after ${figures}. STOP and Arm to go again.` : figures;
}
