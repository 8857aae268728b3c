// Saying an offer aloud. Browsers allow sound only after a press, so it starts off.

import { $ } from "./dom.js";

const LOWEST_TONE = 262; // Hz
let audio = null;

$("sound").onclick = () => {
  audio?.close();
  audio = audio ? null : new AudioContext();
  $("sound").setAttribute("aria-pressed", Boolean(audio));
};

/** Sounds a tone, higher for each `place`, and speaks the words if this computer has a voice. */
export function announce(words, place) {
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: LOWEST_TONE * 2 ** (place / 3) });
  const volume = new GainNode(audio, { gain: 0.3 });
  volume.gain.setTargetAtTime(0, audio.currentTime + 0.1, 0.03);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.3);

  // Any other voice would send the words to a server, and speak late.
  const voices = window.speechSynthesis?.getVoices().filter((voice) => voice.localService) ?? [];
  if (!voices.length) return;
  const speech = new SpeechSynthesisUtterance(words);
  speech.voice = voices.find((voice) => voice.default) ?? voices[0];
  speechSynthesis.cancel();
  speechSynthesis.speak(speech);
}
