// The virtual wheelchair from above, on a floor of one-metre tiles that moves under it, or in the whole flat.

import { prepare } from "./canvas.js";
import { drawCourse, drawFlat, lapInWords, wholeFlat } from "./course.js";

const PIXELS_PER_METRE = 62;
const TRAIL_POINTS = 600;
const trail = [];

/** Draws the chair at `pose`, and returns in words what `state` says it is doing. */
export function drawChair(canvas, pose, state) {
  const step = trail.length ? Math.hypot(pose.x - trail.at(-1).x, pose.y - trail.at(-1).y) : Infinity;
  if (step > 0.5 || state.lap?.seconds === 0) trail.length = 0;
  if (step > 0.03) trail.push({ x: pose.x, y: pose.y });
  if (trail.length > TRAIL_POINTS) trail.shift();

  const tools = prepare(canvas);
  const { pen, width, height, line, box } = tools;
  const inFlat = state.course === "flat";
  const { middle, scale } = (inFlat && wholeFlat(width, height)) || { middle: pose, scale: PIXELS_PER_METRE };
  // The world's x runs up the screen and its y to the left, so the chair starts facing away.
  const onScreen = ({ x, y }) => [width / 2 - (y - middle.y) * scale, height / 2 - (x - middle.x) * scale];
  const [left, top] = onScreen({ x: 0, y: 0 }).map((pixels) => pixels % scale);
  for (let x = left; x < width; x += scale) line([[x, 0], [x, height]], "line");
  for (let y = top; y < height; y += scale) line([[0, y], [width, y]], "line");
  if (state.lap) (inFlat ? drawFlat : drawCourse)(tools, onScreen);
  pen.globalAlpha = 0.3;
  line(trail.map(onScreen), "accent", 5);
  pen.globalAlpha = 1;

  // To scale: 0.64 by 1 m.
  pen.translate(...onScreen(pose));
  pen.scale(scale / PIXELS_PER_METRE, scale / PIXELS_PER_METRE);
  pen.rotate(-pose.heading);
  for (const side of [-1, 1]) {
    box(side * 17 - 3, -11, 6, 30, 3, "ink");
    box(side * 12 - 2, -26, 4, 9, 2, "ink");
  }
  box(-8, -31, 16, 8, 3, "quiet");
  box(-13, -21, 26, 43, 7, "accent");
  box(-12, 20, 24, 8, 4, "ink");
  line([[-6, 0], [0, -8], [6, 0]], "on-accent", 3);

  const travel = state.linear > 0 ? "forward" : state.linear < 0 ? "backward" : "";
  const turn = state.angular > 0 ? "turning left" : state.angular < 0 ? "turning right" : "";
  const doing = `Chair: ${[travel, turn].filter(Boolean).join(", ") || "stopped"}`;
  return state.lap ? `${doing} · ${lapInWords(state.lap, inFlat)}` : doing;
}
