// The virtual devices. They are drawn from what their drivers report, never from the decisions.

import { drawChair } from "./chair.js";
import { $, setText } from "./dom.js";
import { drawHand } from "./hand.js";

const DEVICES = [["virtual-chair", $("chair"), drawChair], ["virtual-hand", $("hand"), drawHand]];
const eased = new Map();
const drawn = new Map(); // by canvas: what its picture was made from, and the words that go with it

// A calibration leaves the page at its verdict, from where the device would move unseen.
$("arm").addEventListener("click", () => {
  if (DEVICES.some(([, figure]) => !figure.hidden)) scrollTo({ top: 0 });
});

/** Reports come less often than frames, so the picture glides towards the latest. */
function ease(driver, state) {
  const shown = eased.get(driver) ?? { ...state };
  for (const [key, value] of Object.entries(state)) {
    if (typeof value !== "number") continue;
    const gap = value - shown[key];
    shown[key] += 0.4 * (key === "heading" ? Math.atan2(Math.sin(gap), Math.cos(gap)) : gap);
  }
  eased.set(driver, shown);
  return shown;
}

/**
 * A device that stands still is drawn only twice a second, which spares the battery of a computer on the chair.
 * That is often enough to follow a change in the window's size or colours.
 */
function drawIfChanged(draw, canvas, pose, state) {
  const halfSecond = Math.floor(performance.now() / 500);
  const roughly = (key, value) => (key === "free" ? null : typeof value === "number" ? Math.round(1000 * value) : value);
  const from = JSON.stringify([pose, state, halfSecond], roughly);
  if (drawn.get(canvas)?.from !== from) drawn.set(canvas, { from, words: draw(canvas, pose, state) });
  return drawn.get(canvas).words;
}

export function showPractice({ status, drivers }) {
  for (const [driver, figure, draw] of DEVICES) {
    const { state, error } = Object.values(status.actuators).find((actuator) => actuator.driver === driver) ?? {};
    figure.hidden = !state || !Object.keys(state).length;
    if (figure.hidden) continue;
    const doing = drawIfChanged(draw, figure.firstElementChild, ease(driver, state), state);
    setText(figure.lastElementChild, error ? `Not live: ${error}` : doing);
  }
  $("no-devices").hidden = DEVICES.some(([, figure]) => !figure.hidden);
  const configured = DEVICES.some(([driver]) => drivers.includes(driver));
  $("none-configured").hidden = configured;
  $("no-bridge").hidden = !configured;
}
