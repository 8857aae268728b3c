// Calibrate, refresh, go without an electrode, go back, train and load.

import { command } from "./api.js";
import { $, fileName, percent, setChildren, setText } from "./dom.js";

$("train").onclick = () => command("train", { recording: $("recordings").value });
$("load").onclick = () => command("load", { model: $("models").value });
$("without").onclick = async () => {
  if (await command("without")) $("outcome").parentElement.scrollIntoView({ block: "end" });
};
$("back").onclick = () => command("back");
$("first-calibration").onclick = () => $("calibrate").click();

let hasEarlier = false;

function describeModel(model) {
  if (!model) return "";
  const without = model.without?.length ? ` It goes without ${model.without.join(", ")}.` : "";
  const score = typeof model.accuracy === "number" ? `, ${percent(model.accuracy)} accurate in cross-validation` : "";
  const whose = model.person ? `${model.person}'s model, ` : "";
  return `${whose}${fileName(model.path)}: ${model.method}${score}.${without}`;
}

/** The electrodes that have stopped the daemon, if the model can go on without them. A blink stops nothing. */
function failedElectrodes({ faults, model, stream, quality }) {
  if (!faults.length || !model?.verdict || !stream || !Object.values(quality).includes("good")) return [];
  return stream.used.filter((name) => quality[name] !== "good");
}

function showOffers(status, free) {
  const failed = status ? failedElectrodes(status) : [];
  $("failed").hidden = !failed.length;
  setText($("without"), `Go on without ${failed.length > 3 ? `${failed.length} electrodes` : failed.join(", ")}`);
  $("advice").hidden = !status?.advice || failed.length > 0;
  setText($("advice-words"), status?.advice ?? "");
  $("without").disabled = $("advised-refresh").disabled = !free;
}

export function showTraining({ status, decision, live, trusted, job, protocol, refresh, simulated_speed }) {
  setText($("verdict"), status?.model ? status.model.verdict ?? "" : "No model is loaded.");
  setText($("model"), describeModel(status?.model));
  const hurry = status?.simulation && simulated_speed ? `, simulated at ${simulated_speed} times the pace` : "";
  setText($("protocol"), protocol + hurry);
  setText($("refresh-protocol"), `Update this model: ${refresh}${hurry}`);
  const free = trusted && live.status && !job.busy && status.state !== "calibrating";
  $("calibrate").disabled = !free;
  // On a laptop the Calibration panel is below the fold, and it is all that a newcomer can use.
  $("untrained").hidden = !free || decision?.hold !== "no-model" || status.faults.length > 1;
  setText($("first-protocol"), `A calibration shows ${protocol}${hurry}.`);
  $("refresh").disabled = !free || !status.model;
  $("back").disabled = !free || !hasEarlier;
  showOffers(live.status ? status : null, free);
  $("train").disabled = !free || !$("recordings").value;
  $("load").disabled = !free || !$("models").value;
  $("outcome").hidden = !job.message;
  $("outcome").classList.toggle("failed", job.failed);
  setText($("outcome"), job.message);
}

export function showFiles(files) {
  hasEarlier = files.earlier.length > 0;
  setText($("earlier-model"), hasEarlier ? `Go back to ${files.earlier[0]}` : "No earlier model is kept");
  for (const kind of ["recordings", "models"]) {
    const names = files[kind].length ? files[kind] : [""];
    setChildren($(kind), names, (name) => new Option(name || `No ${kind} yet`, name));
    $(kind).disabled = !files[kind].length;
  }
}
