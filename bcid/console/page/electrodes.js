// The head map. A bad electrode differs in shape and is named in words, not only coloured.

import { $, element, setChildren, setText } from "./dom.js";

/** A place on the 10-10 grid as seen from above, with the ring through Fpz, T7 and Oz at radius 1. */
function fromAbove([right, forward]) {
  if (Math.abs(forward) >= 4) return [0.31 * Math.sign(right), forward / 4];
  const [angle, outwards] = [(forward * Math.PI) / 10, right / 4];
  const bow = outwards ** 2 * (Math.sin(angle) - forward / 4);
  return [outwards * Math.cos(angle), forward / 4 + bow];
}

function electrode({ name, quality, used, place }) {
  const made = element("span", `electrode ${quality !== "good" ? "bad" : used ? "" : "unused"}`, place?.name ?? name);
  made.title = `${name}: ${quality}${used ? "" : ", not used"}`;
  if (place) {
    const [x, y] = fromAbove(place.site);
    made.style.left = `${50 + 42 * x}%`;
    made.style.top = `${50 - 42 * y}%`;
  }
  return made;
}

export function describeTrouble(status) {
  const bad = Object.entries(status.quality).filter(([, quality]) => quality !== "good");
  const named = bad.slice(0, 6).map(([name, quality]) => `${name} is ${quality === "mains" ? "full of mains hum" : quality}`);
  return named.join(", ") + (bad.length > 6 ? `, and ${bad.length - 6} more are bad` : "");
}

export function showElectrodes({ status, places }) {
  const placeOf = new Map(Object.entries(places));
  const used = new Set(status.stream?.used);
  const all = Object.entries(status.quality).map(([name, quality]) =>
    ({ name, quality, used: used.has(name), place: placeOf.get(name) }));
  const placed = all.filter(({ place }) => place);
  $("head").hidden = !placed.length;
  $("head").classList.toggle("dense", placed.length > 35);
  setChildren($("head"), placed, electrode);
  setChildren($("unplaced"), all.filter(({ place }) => !place), electrode);

  const trouble = describeTrouble(status);
  const good = all.length ? `All ${all.length} good; the decoder uses ${used.size}.` : "No signal yet.";
  setText($("quality"), trouble ? `${trouble}.` : good);
  $("quality").classList.toggle("bad", Boolean(trouble));
}
