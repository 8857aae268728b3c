// What the scheme is doing, large enough to read from the chair: asleep, the option on offer, or the command.

import { WITHHELD } from "./decision.js";
import { $, setText } from "./dom.js";
import { announce } from "./sound.js";

const SIGNS = [[/left/i, "←"], [/right/i, "→"], [/forward/i, "↑"], [/back|reverse/i, "↓"]];
let announced;
let drawn = null; // the offer that the panel holds, "" for none; null unless it is live and scanning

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

/** For the next request: the offer that the person can see. The daemon lets no other be taken. */
export function offerInSight() {
  if (drawn === null || document.hidden) return "";
  const { left, top, width, height } = $("offer").getBoundingClientRect();
  const isUncovered = document.elementFromPoint(left + width / 2, top + height / 2) === $("offer");
  return isUncovered ? `&offered=${encodeURIComponent(drawn)}` : "";
}

export function showControl({ decision, scheme, live, status }) {
  drawn = live.decision && scheme.scheme === "scan" && decision.control ? decision.control.offered ?? "" : null;
  $("control").hidden = !decision?.control || (scheme.scheme === "hold" && !scheme.wake.length);
  if ($("control").hidden) return;
  const [large, note, spoken] = describe(decision, scheme);
  setText($("offer"), large);
  setText($("offer-note"), note);
  $("control").dataset.tone = !decision.control.awake ? "asleep" : decision.armed && decision.command ? "go" : "";

  // An offer that cannot be taken is not announced.
  const news = live.decision && status?.armed ? spoken : null;
  if (news && news !== announced) announce(news, decision.control.awake ? 2 + scheme.options.indexOf(news) : 0);
  announced = news;
}
