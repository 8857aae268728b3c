// The decision, each class's probability, and the feedback bars.

import { $, element, percent, setChildren, setText } from "./dom.js";

const HOLDS = {
  "warm-up": "Gathering enough signal to decide.",
  ambiguous: "No class is clear enough to act on.",
  unfamiliar: "This is unlike anything that the model was taught.",
  signal: "The signal cannot be trusted just now.",
  "no-model": "There is no model yet. Calibrate first.",
};
export const WITHHELD = {
  "changed-signal": "The signal is not as it was in calibration, so nothing moves.",
  "too-long": "That command lasted too long. Relax for a moment, then begin again.",
  "not-rested": "Relax for a moment, then begin.",
  "not-shown": "No offer can be taken until the Control panel is in sight.",
};
// A decoder's reading: its name on the page, and the value that fills the bar.
const READINGS = { erd: ["ERD feedback", 100], force: ["Muscle force", 1] };
let readings = [];

function showBars(parent, bars) {
  setChildren(parent, bars.map((bar) => bar.name), (name) =>
    element("div", "bar", element("span", "", name), element("span"), element("span", "track", element("span", "fill"))));
  parent.classList.toggle("many", bars.length > 7);
  bars.forEach(({ share, chosen = false }, index) => {
    const row = parent.children[index];
    row.classList.toggle("chosen", chosen);
    setText(row.children[1], share === null ? "–" : percent(share));
    row.querySelector(".fill").style.width = `${100 * Math.min(1, Math.max(0, share))}%`;
  });
}

function effectOf({ label, command, control, armed, withheld }) {
  if (label === "rest") return command ? "The step is still under way." : "Rest moves nothing.";
  if (!armed) return "Disarmed, so nothing moves.";
  if (command) return "Sent to the actuators.";
  if (withheld && control?.awake) return WITHHELD[withheld];
  return control?.awake ? "Let go, and begin again for another command." : "Asleep, so nothing moves.";
}

export function showDecision({ decision, classes }) {
  if (!decision) return;
  const { label, hold, probabilities, values } = decision;
  setText($("label"), label ?? "Holding");
  $("label").classList.toggle("held", label === null);
  setText($("hold"), label === null ? HOLDS[hold] ?? hold ?? "" : effectOf(decision));

  const shares = new Map(probabilities ? Object.entries(probabilities) : classes.map((name) => [name, null]));
  showBars($("probabilities"), [...shares].map(([name, share]) => ({ name, share, chosen: name === label })));
  // A hold has no readings. Their bars stay, empty, so that the panel does not jump.
  if (hold === null || Object.keys(values).length) readings = Object.entries(READINGS).filter(([key]) => key in values);
  showBars($("feedback"), readings.map(([key, [name, full]]) => ({ name, share: key in values ? values[key] / full : null })));
}
