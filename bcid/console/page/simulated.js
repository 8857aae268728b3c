// Telling the simulated user what to intend and how hard, turning its band, and pulling off an electrode.

import { command } from "./api.js";
import { $, element, setChildren, setText } from "./dom.js";

$("force").oninput = () => command("simulate", { force: $("force").valueAsNumber });
$("turn").oninput = () => command("simulate", { turn: $("turn").valueAsNumber / 360 });

function showSlider(id, value, words, enabled) {
  if (document.activeElement !== $(id)) $(id).value = value; // or it would jump back under the finger
  $(id).disabled = !enabled;
  setText($(`${id}-words`), words);
}

function showForearm({ force, turn }, enabled) {
  $("forearm").hidden = force === undefined;
  if ($("forearm").hidden) return;
  showSlider("force", force, `${force.toFixed(1)} × the usual`, enabled);
  showSlider("turn", 360 * turn, `${Math.round(360 * turn)}°`, enabled);
}

function intentButton(intent) {
  const button = element("button", "", intent);
  button.onclick = () => command("simulate", { intent });
  return button;
}

export function showSimulatedUser({ status, trusted }) {
  const { simulation, stream } = status;
  $("simulated").hidden = !simulation || !stream;
  if ($("simulated").hidden) return;

  setChildren($("intents"), simulation.intents, intentButton);
  simulation.intents.forEach((intent, index) => {
    const button = $("intents").children[index];
    button.setAttribute("aria-pressed", intent === simulation.intent);
    button.disabled = !trusted || status.state === "calibrating";
  });

  showForearm(simulation, trusted);

  const off = simulation.pulled.length > 0;
  const target = stream.used[0] ?? stream.channels[0];
  setText($("pull"), off ? `Put ${simulation.pulled.join(", ")} back` : `Pull electrode ${target}`);
  $("pull").disabled = !trusted;
  $("pull").onclick = () => command("simulate", { pulled: off ? [] : [target] });
}
