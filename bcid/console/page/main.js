// Fetches what is happening and hands it to each panel.

import { poll } from "./api.js";
import { showBanner, showLostContact } from "./banner.js";
import { offerInSight, showControl } from "./control.js";
import { showCue, shownStep } from "./cue.js";
import { showDecision } from "./decision.js";
import { $, isInWindow } from "./dom.js";
import { showElectrodes } from "./electrodes.js";
import { showHealth } from "./health.js";
import { showPractice } from "./practice.js";
import { showSimulatedUser } from "./simulated.js";
import { showSpectrum } from "./spectrum.js";
import { showSurroundings } from "./surroundings.js";
import { firstChannel, showTraces } from "./traces.js";
import { showFiles, showTraining } from "./training.js";

const PATIENCE = 750; // ms without a reply before the page says that it is stale

let watchdog;
let failure = "";

function showFrame(frame) {
  failure = "";
  clearTimeout(watchdog);
  watchdog = setTimeout(() => showLostContact(failure), PATIENCE);
  showBanner(frame);
  showTraining(frame);
  showControl(frame);
  if (frame.status) {
    for (const show of [showDecision, showElectrodes, showHealth, showPractice, showSimulatedUser, showSurroundings]) show(frame);
  }
  return showCue(frame);
}

function showSignals(signals) {
  if (!signals) return;
  showTraces(signals);
  showSpectrum(signals);
}

function noteFailure(error) {
  failure = error.message;
  showLostContact(failure);
}

/** The signals are the dearest thing to fetch and draw, so they come less often while nobody can see them. */
function signalsPeriod() {
  const areInSight = $("cue").hidden && [$("signals"), $("frequencies")].some(isInWindow);
  return areInSight ? 100 : 1000;
}

poll(() => `frame?shown=${shownStep()}${offerInSight()}`, () => 50, showFrame, noteFailure);
poll(() => `signals?first=${firstChannel()}`, signalsPeriod, showSignals);
poll(() => "files", () => 2000, showFiles);
