"""Self-contained HTML reports. Every name from a user's file passes through `escape`."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from bcid.decoders.base import Insight
from bcid.decoders.model import Model
from bcid.files import write_atomically
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.signals.names import sites
from bcid.training import plots
from bcid.training.evaluate import Evaluation
from bcid.training.scores import Trace, in_words, joined
from bcid.training.select import Selection, as_table
from bcid.training.spectra import measure_spectra
from bcid.training.train import Training

if TYPE_CHECKING:
    from bcid.config import Config

_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2530; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d9e4ee } h3 { margin: 1.5rem 0 0.3rem; font-size: 1rem }
.verdict { font-size: 1.15rem; background: #eef3f8; border-left: 4px solid #1d4e79; padding: 0.8rem 1rem }
table { border-collapse: collapse; display: block; overflow-x: auto; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.5rem; text-align: right } tr > :first-child { text-align: left }
th { border-bottom: 1px solid #9aa8b5 } svg { max-width: 100%; height: auto }
</style>"""


def write_training_report(
    path: Path, config: "Config", training: Training, recordings: Sequence[Recording]
) -> None:
    model = training.model
    files = ", ".join(recording.stream.name for recording in recordings)
    parts = [
        _verdict(training.verdict),
        _tag(
            "p", f"{model.method} on {len(model.channels)} channels at {model.rate:g} Hz, trained on {files}."
        ),
        *_decisions([training.held_out]),
        *_signal(config, model, recordings),
        *_insights(training.dataset.decoder.explain(model.weights, training.dataset.examples)),
    ]
    _write(path, "Training report", parts)


def write_evaluation_report(
    path: Path, config: "Config", results: Sequence[Evaluation], people: dict[str, list[Path]]
) -> None:
    parts = [_verdict(f"{result.model.method} on {result.person}: {result.verdict}") for result in results]
    for result in results:
        recordings = [read_recording(file, config.reading) for file in people[result.person]]
        parts += [
            _tag("h1", f"{result.model.method} on {result.person}"),
            _table(("as if live", ""), in_words(result.figures)),
            *_decisions(result.traces),
            *_signal(config, result.model, recordings),
            *_insights(result.insights),
        ]
    _write(path, "Evaluation report", parts)


def write_selection_report(path: Path, selection: Selection, training: Training, target: float) -> None:
    kept = f"Keep {', '.join(selection.classes)}, with the electrodes {', '.join(training.model.channels)}."
    parts = [
        _verdict(f"{kept} {training.verdict}"),
        _tag(
            "p",
            "These same cues guided the choice, so new recordings may score somewhat lower. In the tables, the gain "
            "is in percentage points, and a partial KL under 1 means that the decoder became surer of the rest.",
        ),
    ]
    if selection.electrode_steps:
        parts += [
            _tag("h2", "Electrodes"),
            _tag(
                "p",
                "Each step drops the electrode that is missed least, judged on cues held out of training.",
            ),
            plots.selection_steps(selection.electrode_steps, None),
            _table(*as_table(selection.electrode_steps)),
        ]
    parts += [
        _tag("h2", "Motions"),
        _tag(
            "p",
            f"Each step drops the motion that is most confused with the others, until {target:.0%} of held-out cues' "
            "time is recognised (dashed), about equally for every motion, or only two classes are left.",
        ),
        plots.selection_steps(selection.class_steps, target),
        _table(*as_table(selection.class_steps)),
        *_decisions([training.held_out]),
    ]
    _write(path, "Selection report", parts)


def _decisions(traces: Sequence[Trace]) -> Iterator[str]:
    whole = joined(traces)
    yield _tag("h2", "Confusion")
    yield _tag("p", "For each cued class, how often each class was the most probable.")
    yield f"<table><tr>{''.join(_tag('th', name) for name in ('cued', *whole.classes))}</tr>"
    for name, row in zip(whole.classes, whole.confusion, strict=True):
        cells = (
            f'<td style="background: rgb(70 140 200 / {0.6 * share:.2f})">{share:.0%}</td>' for share in row
        )
        yield f"<tr>{_tag('td', name)}{''.join(cells)}</tr>"
    yield "</table>"
    yield _tag("h2", "Decisions against cues")
    yield _tag("p", "Pale blocks are cues, thin bars are decisions, and thick orange bars are wrong motion.")
    for trace in traces:
        yield _tag("h3", trace.name) + plots.decisions_over_time(trace)


def _signal(config: "Config", model: Model, recordings: Sequence[Recording]) -> Iterator[str]:
    spectra = measure_spectra(config, model, recordings)
    if spectra is None:
        return
    yield _tag("h2", "The signal")
    yield _tag("h3", "Spectra, where the classes differ most") + plots.class_spectra(spectra)
    places = sites(spectra.channels)
    if model.settings.signal == "motor" and len(places) == len(spectra.channels) and (erd := spectra.erd()):
        yield _tag("h3", "ERD at 8 to 30 Hz, with the nose at the top") + plots.erd_maps(places, erd)


def _insights(insights: Sequence[Insight]) -> Iterator[str]:
    if insights:
        yield _tag("h2", "What the model relies on")
    for insight in insights:
        yield _tag("h3", insight.title)
        if insight.curves:
            yield plots.trajectories(insight)
        yield f"<ul>{''.join(_tag('li', sentence) for sentence in insight.sentences)}</ul>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _verdict(text: str) -> str:
    return f'<p class="verdict">{escape(text)}</p>'


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[_tag("th", text) for text in headings], *([_tag("td", text) for text in row] for row in rows)]
    return f"<table>{''.join('<tr>' + ''.join(line) + '</tr>' for line in lines)}</table>"


def _write(path: Path, title: str, parts: Iterable[str]) -> None:
    page = "\n".join([_HEAD, _tag("title", title), _tag("h1", title), *parts, "</html>"])
    write_atomically(path, page.encode(errors="replace"))
