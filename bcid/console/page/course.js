// The practice course: its walls, the table, and the lap so far.

import { get } from "./api.js";

let plan = null;
let fetching = false;

function fetchPlan() {
  if (fetching) return;
  fetching = true;
  get("course").then((fetched) => (plan = fetched), () => (fetching = false));
}

/** `onScreen` turns a place on the floor into pixels. */
export function drawCourse({ line, box }, onScreen) {
  if (!plan) return fetchPlan();
  const pixels = (points) => points.map(([x, y]) => onScreen({ x, y }));
  for (const [corners, colour] of [[plan.parking, "go-soft"], [plan.table, "quiet"]]) {
    const [[x0, y0], [x1, y1]] = pixels(corners);
    box(x0, y0, x1 - x0, y1 - y0, 0, colour);
  }
  line(pixels([...plan.outline, plan.outline[0]]), "ink", 3);
}

export function lapInWords({ seconds, contacts, finished }) {
  const figures = `${Math.floor(seconds)} s, ${contacts} ${contacts === 1 ? "contact" : "contacts"}`;
  return finished ? `Parked after ${figures}. STOP and Arm to go again.` : figures;
}
