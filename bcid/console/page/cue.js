// The full-screen cue view. The server marks a cue only once a page says that it is on the screen.

import { command } from "./api.js";
import { $, setText } from "./dom.js";

const SIGNS = [[/^rest$/, "○"], [/left|左/i, "←"], [/right|右/i, "→"], [/feet|foot|足/i, "↓"], [/forward|hands/i, "↑"]];
let shown = 0;

export const shownStep = () => shown;

$("calibrate").onclick = () => playCues("calibrate");
$("refresh").onclick = $("advised-refresh").onclick = () => playCues("refresh");

async function playCues(kind) {
  document.documentElement.requestFullscreen?.().catch(() => {}); // the view fills the window anyway
  if (!(await command(kind))) leaveFullScreen();
}

function leaveFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
}

function setOpen(open) {
  if (open !== $("cue").hidden) return;
  $("cue").hidden = !open;
  for (const behind of document.querySelectorAll("header, main")) behind.inert = open;
  if (open) return $("cue-stop").focus();
  leaveFullScreen();
  $("training").scrollIntoView({ block: "center" });
}

function signFor({ cue, text }) {
  if (!cue || text === "+") return "+";
  return SIGNS.find(([words]) => words.test(cue))?.[1] ?? "●";
}

function showRamp({ target, effort }) {
  $("ramp").style.visibility = target === null ? "hidden" : "visible"; // it keeps its room, so the cue stays put
  $("ramp-target").style.width = `${100 * target}%`;
  $("ramp-effort").style.width = `${100 * effort}%`;
}

/** Returns whether a new step has just been put up. */
export function showCue({ job: { screen, step } }) {
  setOpen(Boolean(screen));
  if (!screen) return false;
  $("cue").classList.toggle("between", !screen.cue);
  setText($("cue-sign"), signFor(screen));
  setText($("cue-text"), screen.text === "+" ? "" : screen.text);
  showRamp(screen);
  setText($("cue-trouble"), screen.trouble);
  setText($("cue-count"), screen.progress);
  $("cue-progress").value = screen.done;
  const fresh = step !== shown;
  shown = step;
  return fresh;
}
