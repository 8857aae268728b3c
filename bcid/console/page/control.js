// What the scheme is doing, large enough to read from the chair: asleep, the option on offer, or the command.

import { $, setText } from "./dom.js";
import { announce } from "./sound.js";

const SIGNS = [[/left/i, "←"], [/right/i, "→"], [/forward/i, "↑"], [/back|reverse/i, "↓"]];
let announced;

function withSign(name) {
  const sign = SIGNS.find(([words]) => words.test(name))?.[1];
  return sign ? `${sign} ${name}` : name;
}

/** The large words, the line under them, and what to say aloud. */
function describe({ command, control, armed }, { wake, wake_within }) {
  const { awake, offered } = control;
  if (!awake) {
    const time = wake.length > 1 ? `, within ${wake_within} s` : "";
    return ["Asleep", `To wake: ${wake.join(", then ")}${time}`, "asleep"];
  }
  const spoken = offered ?? "awake";
  if (armed && command) return [withSign(command), offered ? `Under way. On offer: ${offered}` : "Under way", spoken];
  const note = !armed ? "Disarmed, so nothing moves" : offered ? "On offer" : "";
  return [offered ? withSign(offered) : "Ready", note, spoken];
}

export function showControl({ decision, scheme, live, status }) {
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
