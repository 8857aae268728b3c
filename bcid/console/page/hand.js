// The virtual hand, palm towards the viewer.

import { prepare } from "./canvas.js";
import { percent } from "./dom.js";

const FINGERS = [[-27, 58], [-9, 66], [9, 60], [27, 46]]; // place across the palm, and length

/** Draws the hand at `pose`, and returns in words what `state` says it is doing. */
export function drawHand(canvas, { closed, wrist }, state) {
  const { pen, width, height, line, box } = prepare(canvas);
  const size = Math.min(width / 230, height / 250);
  pen.translate(width / 2, height / 2 + 52 * size);
  pen.scale(size, size);
  box(-22, -22, 44, 44, 22, "accent");
  box(-26, 6, 52, height, 7, "quiet");
  pen.rotate(wrist * 0.55);
  box(-37, -84, 74, 78, [10, 10, 30, 30], "accent");
  box(-22, -30, 44, 24, 0, "accent");

  const digit = (points) => {
    line(points, "well", 19);
    line(points, "accent", 15);
  };
  const joint = ([x, y], angle, length) => [x + length * Math.sin(angle), y - length * Math.cos(angle)];
  for (const [x, length] of FINGERS) {
    // A finger that curls towards the viewer first shortens, then folds down over the palm.
    const base = [x, -82];
    const knuckle = joint(base, (x / 200) * (1 - closed), 0.55 * length * Math.cos(closed * 1.45));
    digit([base, knuckle, joint(knuckle, (x / 200) * (1 - closed), 0.5 * length * Math.cos(closed * Math.PI))]);
  }
  const root = [-29, -30];
  const knuckle = joint(root, -0.95 + 0.75 * closed, 28);
  digit([root, knuckle, joint(knuckle, -0.55 + 2 * closed, 26)]);

  return `Hand: ${percent(state.closed)} closed`;
}
