// The virtual wheelchair from above, on a floor of one-metre tiles that moves under it.

import { prepare } from "./canvas.js";

const PIXELS_PER_METRE = 62;
const TRAIL_POINTS = 600;
const trail = [];

/** Draws the chair at `pose`, and returns in words what `state` says it is doing. */
export function drawChair(canvas, pose, state) {
  const step = trail.length ? Math.hypot(pose.x - trail.at(-1).x, pose.y - trail.at(-1).y) : Infinity;
  if (step > 1) trail.length = 0;
  if (step > 0.03) trail.push({ x: pose.x, y: pose.y });
  if (trail.length > TRAIL_POINTS) trail.shift();

  const { pen, width, height, line, box } = prepare(canvas);
  // The world's x runs up the screen and its y to the left, so the chair starts facing away.
  const onScreen = ({ x, y }) => [width / 2 - (y - pose.y) * PIXELS_PER_METRE, height / 2 - (x - pose.x) * PIXELS_PER_METRE];
  const [left, top] = onScreen({ x: 0, y: 0 }).map((pixels) => pixels % PIXELS_PER_METRE);
  for (let x = left; x < width; x += PIXELS_PER_METRE) line([[x, 0], [x, height]], "line");
  for (let y = top; y < height; y += PIXELS_PER_METRE) line([[0, y], [width, y]], "line");
  pen.globalAlpha = 0.3;
  line(trail.map(onScreen), "accent", 5);
  pen.globalAlpha = 1;

  pen.translate(width / 2, height / 2);
  pen.rotate(-pose.heading);
  for (const side of [-1, 1]) {
    box(side * 24 - 3.5, -14, 7, 42, 3.5, "ink");
    box(side * 17 - 2, -33, 4, 12, 2, "ink");
  }
  box(-12, -36, 24, 9, 3, "quiet");
  box(-18, -24, 36, 46, 8, "accent");
  box(-19, 16, 38, 9, 4, "ink");
  line([[-7, -1], [0, -10], [7, -1]], "on-accent", 3);

  const travel = state.linear > 0 ? "forward" : state.linear < 0 ? "backward" : "";
  const turn = state.angular > 0 ? "turning left" : state.angular < 0 ? "turning right" : "";
  return `Chair: ${[travel, turn].filter(Boolean).join(", ") || "stopped"}`;
}
