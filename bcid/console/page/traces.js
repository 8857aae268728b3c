// The scrolling signals, a page of channels at a time.

import { prepare } from "./canvas.js";
import { $, setText } from "./dom.js";

const MARGIN = 56;
let first = 0;
let pageSize = 0;
let scale = 0; // signal units from one trace to the next

export const firstChannel = () => first;
$("earlier").onclick = () => (first = Math.max(0, first - pageSize));
$("later").onclick = () => (first += pageSize);

/** 1, 2 or 5 times a power of ten. It stays put until it is far off, so that changes in size show. */
function rescale(traces) {
  const peaks = traces.map((trace) => Math.max(...trace.map(Math.abs))).sort((a, b) => a - b);
  const wanted = 1.2 * peaks[Math.floor(0.75 * peaks.length)] || 1;
  if (wanted > scale / 5 && wanted < scale * 1.5) return;
  const decade = 10 ** Math.floor(Math.log10(wanted));
  scale = decade * [1, 2, 5, 10].find((step) => step * decade >= wanted);
}

export function showTraces(signals) {
  const { names, traces, seconds, unit, total } = signals;
  pageSize = signals.page;
  if (first >= total) first = signals.first;
  $("pager").hidden = total <= pageSize;
  $("earlier").disabled = signals.first === 0;
  $("later").disabled = signals.first + pageSize >= total;
  setText($("shown"), `${signals.first + 1}–${signals.first + names.length} of ${total}`);
  rescale(traces);
  setText($("scale"), `${Number(scale.toPrecision(1))} ${unit === "uV" ? "µV" : unit} between traces`);

  const { width, height, line, text } = prepare($("traces"));
  const [across, down] = [width - MARGIN, height - 20];
  for (let ago = 0; ago <= seconds; ago++) {
    const x = width - 1 - (ago / seconds) * (across - 1);
    line([[x, 0], [x, down]], "line");
    text(ago ? `−${ago} s` : "now", x, height - 7, ago ? "center" : "right");
  }
  const lane = down / traces.length;
  traces.forEach((trace, row) => {
    const middle = (row + 0.5) * lane;
    const y = (value) => Math.max(0, Math.min(down, middle - lane * Math.max(-1, Math.min(1, value / scale))));
    text(names[row], 0, middle, "left", "ink", MARGIN - 8);
    line(trace.map((value, i) => [MARGIN + (across * i) / (trace.length - 1), y(value)]), "accent");
  });
}
