// What the scheme is doing, large enough to read from the chair: asleep, the option or way on offer, or the command.

import { WITHHELD } from "./decision.js";
import { $, element, setChildren, setText } from "./dom.js";
import { announce } from "./sound.js";
import { guarded } from "./surroundings.js";

const SIGNS = [
  [/^ahead left,/, "↖"], [/^ahead right,/, "↗"], [/^back left,/, "↙"], [/^back right,/, "↘"], [/^ahead,/, "↑"],
  [/left/i, "←"], [/right/i, "→"], [/forward/i, "↑"], [/back|reverse/i, "↓"],
];
let announced;
let drawn = null; // the offer that the panel holds, "" for none; null unless it is live and makes offers

function withSign(name) {
  const sign = SIGNS.find(([words]) => words.test(name))?.[1];
  return sign ? `${sign} ${name}` : name;
}

/** The large words, the line under them, and what to say aloud. */
function describe({ command, control, armed, withheld }, { wake, wake_within }) {
  const { awake, offered } = control;
  if (!awake) {
    const time = wake.length > 1 ? `, within ${wake_within} s` : "";
    const relax = withheld === "not-rested" ? ". Now relax for a moment" : "";
    return ["Asleep", `To wake: ${wake.join(", then ")}${time}${relax}`, "asleep"];
  }
  const spoken = offered ?? "awake";
  if (armed && command) return [withSign(command), offered ? `Under way. On offer: ${offered}` : "Under way", spoken];
  const note = !armed ? "Disarmed, so nothing moves" : WITHHELD[withheld] ?? (offered ? "On offer" : "");
  return [offered ? withSign(offered) : "Ready", note, spoken];
}

/** As `describe`, for an awake chair under `guide`. With several ways on offer, the large words are a list. */
function describeGuide({ command, control, armed, withheld, label }, ways) {
  const { offered, confirms } = control;
  const choices = Object.entries(control.choices ?? {});
  if (armed && command) return [withSign(command), "Under way. A new motion halts it", "under way"];
  const note = armed ? WITHHELD[withheld] : "Disarmed, so nothing moves";
  if (!offered && confirms) return ["Noted", note ?? "You will be asked to confirm", null];
  if (!offered) return [ways.length ? "Wait" : "Looking for ways", note ?? "", null];
  const motion = choices[0]?.[0];
  if (armed && choices.length === 1 && label === motion) return [withSign(offered), "Keep it up", announced];
  if (confirms) return [withSign(offered), note ?? `Again to confirm: ${motion}`, `again to confirm: ${offered}`];
  if (choices.length < 2) return [withSign(offered), note ?? `On offer, for ${motion}`, offered];
  return [choices, note ?? "On offer", choices.map(([name, way]) => `${name}: ${way}`).join(". ")];
}

function showLarge(large) {
  const side = (motion) => motion.toLowerCase().match(/left|right/)?.[0] ?? "";
  const choice = ([motion, way]) => element("span", `choice ${side(motion)}`, element("small", "", `${motion} `), withSign(way));
  setChildren($("offer"), Array.isArray(large) ? large : [large], Array.isArray(large) ? choice : (words) => words);
}

function isUncovered(node) {
  const { left, top, width, height } = node.getBoundingClientRect();
  return node.contains(document.elementFromPoint(left + width / 2, top + height / 2));
}

/** For the next request: the offer that the person can see. The daemon lets no other be taken. */
export function offerInSight() {
  if (drawn === null || document.hidden) return "";
  return [$("offer"), ...$("offer").children].every(isUncovered) ? `&offered=${encodeURIComponent(drawn)}` : "";
}

export function showControl({ decision, scheme, live, status }) {
  const isGuide = scheme.scheme === "guide";
  drawn = live.decision && (isGuide || scheme.scheme === "scan") && decision.control ? decision.control.offered ?? "" : null;
  $("control").hidden = !decision?.control || (scheme.scheme === "hold" && !scheme.wake.length);
  if ($("control").hidden) return;
  const { awake, offered, confirms } = decision.control;
  const ways = Object.keys(guarded(status)?.state.ways ?? {});
  const [large, note, spoken] = isGuide && awake ? describeGuide(decision, ways) : describe(decision, scheme);
  showLarge(large);
  setText($("offer-note"), note);
  $("control").classList.toggle("guide", isGuide);
  $("control").dataset.tone = !awake ? "asleep" : decision.armed && decision.command ? "go" : confirms ? "confirm" : "";

  // An offer that cannot be taken is not announced.
  const news = live.decision && status?.armed ? spoken : null;
  if (news && news !== announced) announce(news, !awake ? 0 : confirms ? 8 : 2 + (isGuide ? ways : scheme.options).indexOf(offered));
  announced = news;
}
