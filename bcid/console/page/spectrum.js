// Power by frequency, with each SSVEP target marked.

import { prepare } from "./canvas.js";
import { $ } from "./dom.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [30, 10, 8, 20];
const RANGE = 40; // dB
let ceiling = -Infinity;

export function showSpectrum({ decibels, hertz, targets }) {
  const peak = Math.max(...decibels);
  if (peak > ceiling || peak < ceiling - 18) ceiling = 10 * Math.ceil(peak / 10 + 0.2);

  const { pen, width, height, colour, line, text } = prepare($("spectrum"));
  const floor = height - BOTTOM;
  const highest = hertz.at(-1);
  const x = (frequency) => LEFT + ((width - LEFT - RIGHT) * frequency) / highest;
  const y = (level) => Math.min(floor, TOP + ((floor - TOP) * (ceiling - level)) / RANGE);

  const curve = hertz.map((frequency, i) => [x(frequency), y(decibels[i])]);
  pen.beginPath();
  for (const point of [[curve[0][0], floor], ...curve, [x(highest), floor]]) pen.lineTo(...point);
  pen.fillStyle = colour("accent-soft");
  pen.fill();

  for (let level = ceiling; level >= ceiling - RANGE; level -= 10) {
    line([[LEFT, y(level)], [x(highest), y(level)]], "line");
    text(String(level).replace("-", "−"), LEFT - 6, y(level), "right");
  }
  const step = highest > 250 ? 100 : highest > 80 ? 20 : 10;
  for (let frequency = 0; frequency < highest - step / 2; frequency += step) text(frequency, x(frequency), height - 7, "center");
  text("Hz", width - RIGHT, height - 7, "right");
  line(curve, "accent", 1.5);

  pen.setLineDash([2, 5]);
  for (const frequency of targets) {
    line([[x(frequency), TOP + 20], [x(frequency), floor]], "quiet");
    text(frequency, x(frequency), TOP + 11, "center", "ink");
  }
}
