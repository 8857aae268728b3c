// Telling the simulated user what to intend, and pulling off an electrode.

import { command } from "./api.js";
import { $, element, setChildren, setText } from "./dom.js";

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

  const off = simulation.pulled.length > 0;
  const target = stream.used[0] ?? stream.channels[0];
  setText($("pull"), off ? `Put ${simulation.pulled.join(", ")} back` : `Pull electrode ${target}`);
  $("pull").disabled = !trusted;
  $("pull").onclick = () => command("simulate", { pulled: off ? [] : [target] });
}
