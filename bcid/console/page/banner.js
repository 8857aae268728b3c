// The state in words, Arm, Suspend guard and STOP.

import { command } from "./api.js";
import { WITHHELD } from "./decision.js";
import { $, sentence, setText } from "./dom.js";
import { guarded } from "./surroundings.js";

let clock; // of the frame on show, so that the server can tell a late Arm

for (const name of ["arm", "suspend"]) $(name).onclick = () => command(name, { clock });
for (const button of [$("stop"), $("cue-stop")]) {
  // On the way down, since a hurried finger slides off before it lifts.
  button.onpointerdown = () => command("stop");
  button.onclick = (event) => event.pointerType || command("stop");
}
// The space bar means STOP wherever the focus is. It must never press a focused Arm.
for (const type of ["keydown", "keyup"]) {
  addEventListener(type, (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    if (type === "keydown" && !event.repeat) command("stop");
  }, { capture: true });
}

/** The tone, the sign, the state and the reason. */
function describe({ status, decision, live, trusted }) {
  if (!live.status) {
    const reason = status ? "Nothing below is live. Actuators halt when decisions stop." : "Start bcid run with this config.";
    return ["warn", "?", "No word from the daemon", reason];
  }
  const faults = status.faults.map(sentence).join(" ");
  const before = status.last_fault ? `Stopped by a fault that has cleared: ${sentence(status.last_fault)} ` : "";
  const byHand = trusted ? "Nothing moves until you arm." : "To arm, open the link that the console printed.";
  const how = status.arms_after_rest ? `It arms by itself after ${status.arms_after_rest} s of rest. STOP prevents that.` : byHand;
  if (status.state === "calibrating") return ["", "+", "Calibrating", "Nothing can move meanwhile."];
  if (status.state === "waiting") return ["warn", "…", "Waiting", faults || "No signal has come yet."];
  if (decision?.hold === "no-model" && status.faults.length === 1) {
    return ["warn", "+", "Not calibrated yet", "Calibrate or load a model, under Calibration below."];
  }
  if (status.state === "fault") return ["bad", "!", "Fault", faults || `${before}${how}`];
  if (status.armed && !live.decision) return ["warn", "?", "Armed, but no decisions", "Actuators halt when decisions stop."];
  if (status.armed && guarded(status)?.state.guard === "suspended") return ["bad", "!", "Armed, guard suspended", "The chair creeps, and will touch what is in its way."];
  if (status.armed && decision.control?.awake === false) return ["go", "☾", "Armed, asleep", "Nothing moves until the user wakes it."];
  if (status.armed && decision.withheld) return ["warn", "‖", "Armed, waiting", WITHHELD[decision.withheld]];
  if (status.armed) return ["go", "▶", "Armed", "Decisions move the actuators."];
  return ["", "■", "Disarmed", faults || `${before}${how}`];
}

function show([tone, sign, state, reason], stale, armable) {
  $("banner").dataset.tone = tone;
  setText($("state-sign"), sign);
  setText($("state"), state);
  setText($("reason"), reason);
  $("arm").disabled = !armable;
  document.body.classList.toggle("stale", stale);
  document.title = document.hidden ? "bcid console" : `${state} · bcid`; // a hidden page fetches nothing
}

export function showBanner(frame) {
  const { status, live, trusted } = frame;
  clock = frame.clock;
  const person = status?.model?.person;
  $("person").hidden = !person;
  setText($("person"), person ? `${person}'s model` : "");
  const armable = trusted && live.status && !status.armed && !status.faults.length && status.state !== "calibrating";
  show(describe(frame), !(live.status && live.decision), armable);
}

export function showLostContact(why) {
  const reason = `${why} Nothing below is live, and the daemon may still be armed. Reconnecting…`;
  show(["warn", "?", "No contact with the console", reason.trim()], true, false);
  $("suspend").disabled = true;
  setText($("cue-trouble"), "No contact with the console. Reconnecting…");
}
