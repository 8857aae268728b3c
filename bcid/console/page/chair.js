// The virtual wheelchair from above, on a floor of one-metre tiles that moves under it.

import { prepare } from "./canvas.js";
import { drawCourse, lapInWords } from "./course.js";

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
  // The world's x runs up the screen and its y to the left, so the chair starts facing away.
  const onScreen = ({ x, y }) => [width / 2 - (y - pose.y) * PIXELS_PER_METRE, height / 2 - (x - pose.x) * PIXELS_PER_METRE];
  const [left, top] = onScreen({ x: 0, y: 0 }).map((pixels) => pixels % PIXELS_PER_METRE);
  for (let x = left; x < width; x += PIXELS_PER_METRE) line([[x, 0], [x, height]], "line");
  for (let y = top; y < height; y += PIXELS_PER_METRE) line([[0, y], [width, y]], "line");
  if (state.lap) drawCourse(tools, onScreen);
  pen.globalAlpha = 0.3;
  line(trail.map(onScreen), "accent", 5);
  pen.globalAlpha = 1;

  // To scale: 0.64 by 1 m.
  pen.translate(width / 2, height / 2);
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
  return state.lap ? `${doing} · ${lapInWords(state.lap)}` : doing;
}
