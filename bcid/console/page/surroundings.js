// What the sensors see round the chair, the ways from here, and the guard. Lengths are in cm.

import { prepare } from "./canvas.js";
import { $, isInWindow, setText } from "./dom.js";

const SHOWN = 420; // from the chair's middle to the picture's nearer edge: a little more than the longest way
const NOTHING_NEAR = 600;
const VERDICTS = {
  clear: ["go", "Guard: clear"],
  slowing: ["warn", "Guard: slowing"],
  stopping: ["bad", "Guard: stopping, for what is in the way or unseen"],
  suspended: ["bad", "Guard suspended: the chair will touch things"],
};
let drawnAt;

/** The report of the actuator that has sensors, or undefined. */
export const guarded = (status) => Object.values(status?.actuators ?? {}).find(({ state }) => state?.free);

function along(degrees, distance) {
  const angle = (degrees * Math.PI) / 180;
  return [distance * Math.cos(angle), distance * Math.sin(angle)];
}

/** The runs of rays along which nothing is known, as [first, last]. One may go on past 359. */
function unknownSectors(free) {
  const known = free.findIndex(Boolean);
  if (known < 0) return [[0, 359]];
  const sectors = [];
  for (let ray = known + 1; ray < known + 360; ray++) {
    if (free[ray % 360]) continue;
    if (free[(ray - 1) % 360]) sectors.push([ray, ray]);
    sectors.at(-1)[1] = ray;
  }
  return sectors;
}

function drawFloor({ pen, width, height, line, box, text, shape, tag }, onScreen, free) {
  box(0, 0, width, height, 0, "line");
  shape(free.map((distance, ray) => onScreen(along(ray, distance))), "card");
  for (const metres of [1, 2, 3]) {
    line(Array.from({ length: 61 }, (_, step) => onScreen(along(6 * step, 100 * metres))), "line");
    text(`${metres} m`, ...onScreen(along(135, 100 * metres)), "center");
  }
  free.forEach((distance, ray) => {
    const [x, y] = onScreen(along(ray, distance));
    if (distance && distance < NOTHING_NEAR) box(x - 2, y - 2, 4, 4, 2, "ink");
  });
  for (const [first, last] of unknownSectors(free)) {
    const rim = Array.from({ length: last - first + 2 }, (_, step) => onScreen(along(first + step - 0.5, 9 * SHOWN)));
    pen.save();
    shape([onScreen([0, 0]), ...rim], "warn-soft");
    pen.clip();
    for (let x = -height; x < width; x += 14) line([[x, height], [x + height, 0]], "warn");
    pen.restore();
    if (last - first > 10) tag("unknown", ...onScreen(along((first + last) / 2, SHOWN / 2)), "warn");
  }
}

function drawWay({ line, box }, path, colour, thickness) {
  const [[x, y], radius] = [path.at(-1), thickness + 3];
  line(path, colour, thickness);
  box(x - radius, y - radius, 2 * radius, 2 * radius, radius, colour);
}

function draw(canvas, { outline, free, ways = {}, driven }, { choices = {}, confirms }) {
  const tools = prepare(canvas);
  const { width, height, line, shape, tag } = tools;
  const scale = Math.min(width, height) / 2 / SHOWN;
  const onScreen = ([x, y]) => [width / 2 - y * scale, height / 2 - x * scale];
  drawFloor(tools, onScreen, free);

  for (const path of Object.values(ways)) drawWay(tools, path.map(onScreen), "quiet", 2);
  const offers = Object.entries(choices).filter(([, way]) => Object.hasOwn(ways, way));
  for (const [, way] of offers) drawWay(tools, ways[way].map(onScreen), confirms ? "warn" : "accent", 10);
  if (driven) drawWay(tools, driven.map(onScreen), "go", 10);

  shape(outline.map((distance, ray) => onScreen(along(ray, distance))), "ink");
  line([[0, 12], [16, 0], [0, -12]].map(onScreen), "card", 3);
  for (const [motion, way] of offers) tag(motion, ...onScreen(ways[way].at(-1)), confirms ? "warn" : "accent");
}

export function showSurroundings({ status, decision, has_sensors: hasSensors, trusted }) {
  $("surroundings").hidden = !hasSensors;
  if (!hasSensors) return;
  const { state, error } = guarded(status) ?? { error: "No bridge reports what the sensors see." };
  const [tone, words] = error ? ["bad", error] : VERDICTS[state.guard] ?? ["", ""];
  setText($("guard"), words);
  $("guard").dataset.tone = tone;
  $("suspend").disabled = !(trusted && status.armed);

  // The last report of a failed sensor or bridge must not pass for a clear floor.
  const seen = error ? { outline: state?.outline ?? [], free: Array(360).fill(0) } : state;
  const unknown = seen.free.filter((distance) => !distance).length;
  setText($("unseen"), unknown ? `${unknown}° unknown, which counts as blocked` : "It sees all round");
  if (status.time !== drawnAt && isInWindow($("scan"))) draw($("scan"), seen, decision?.control ?? {});
  drawnAt = status.time;
}
