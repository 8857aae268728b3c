// Calibrate, train and load.

import { command } from "./api.js";
import { $, fileName, percent, setChildren, setText } from "./dom.js";

$("train").onclick = () => command("train", { recording: $("recordings").value });
$("load").onclick = () => command("load", { model: $("models").value });

function describeModel(model) {
  if (!model) return "No model is loaded.";
  const score = typeof model.accuracy === "number" ? `, ${percent(model.accuracy)} accurate in cross-validation` : "";
  return `${fileName(model.path)}: ${model.method}${score}. ${model.verdict ?? ""}`.trim();
}

export function showTraining({ status, live, trusted, job, protocol }) {
  setText($("model"), describeModel(status?.model));
  setText($("protocol"), protocol);
  const free = trusted && live.status && !job.busy && status.state !== "calibrating";
  $("calibrate").disabled = !free;
  $("train").disabled = !free || !$("recordings").value;
  $("load").disabled = !free || !$("models").value;
  $("outcome").hidden = !job.message;
  $("outcome").classList.toggle("failed", job.failed);
  setText($("outcome"), job.message);
}

export function showFiles(files) {
  for (const kind of ["recordings", "models"]) {
    const names = files[kind].length ? files[kind] : [""];
    setChildren($(kind), names, (name) => new Option(name || `No ${kind} yet`, name));
    $(kind).disabled = !files[kind].length;
  }
}
