// Latency, losses, and what the daemon is connected to.

import { $, element, fileName, sentence, setChildren, setText } from "./dom.js";

const counted = (count, noun) => `${count}\u00a0${noun}${count === 1 ? "" : "s"}`;

function figures({ stream, latency_ms: latency, losses, actuators, recording, simulation }) {
  const ms = (key) => `${latency[key].toFixed(1)} ms`;
  const measured = stream?.measured_rate && !simulation ? ` (${stream.measured_rate.toFixed(1)} measured)` : "";
  const devices = Object.entries(actuators).map(([name, { error }]) => `${name}: ${error ?? "well"}`);
  return {
    Source: stream ? `${stream.name}, ${counted(stream.channels.length, "channel")} at ${stream.rate} Hz${measured}` : "not connected",
    Latency: "median" in latency ? `${ms("median")} median, ${ms("p99")} at the 99th percentile, ${ms("worst")} worst` : "–",
    Losses: ["gap", "sample", "overrun", "reconnect"].map((noun) => counted(losses[`${noun}s`], noun)).join(", ") + (losses.bridged ? `; ${counted(losses.bridged, "sample")} bridged` : ""),
    Actuators: devices.join(", ") || "none reporting",
    Recording: recording ? fileName(recording) : "off",
  };
}

export function showHealth({ status }) {
  const rows = figures(status);
  setChildren($("figures"), Object.keys(rows), (name) => [element("dt", "", name), element("dd")]);
  Object.values(rows).forEach((text, index) => setText($("figures").children[2 * index + 1], text));
  setChildren($("warnings"), status.warnings, (text) => element("li", "", `Warning: ${sentence(text)}`));
}
