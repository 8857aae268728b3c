"""The HTML reports of training and of evaluating."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from bcid.decoders.examples import Examples
from bcid.decoders.model_file import Model
from bcid.evaluation import plots
from bcid.evaluation.evaluate import Evaluation
from bcid.evaluation.figures import in_words
from bcid.evaluation.page import highlighted, table, tag, write_page
from bcid.evaluation.spectra import measure_spectra
from bcid.evaluation.study import People, open_all
from bcid.kinds import KINDS
from bcid.recordings.recording import Recording
from bcid.signals.names import sites
from bcid.training.config import TrainingConfig
from bcid.training.dataset import examples_for
from bcid.training.scores import Trace, joined
from bcid.training.train import Training


def write_training_report(
    path: Path, config: TrainingConfig, training: Training, recordings: Sequence[Recording]
) -> None:
    """Write the page of `bcid train --report`."""
    model = training.model
    # Training's windows serve again, unless a blend has dropped members and so reads fewer features.
    same_features = training.dataset.decoder.settings == model.settings
    examples = training.dataset.examples if same_features else examples_for(config, model, recordings)
    files = ", ".join(recording.stream.name for recording in recordings)
    parts = [
        highlighted(training.verdict),
        tag(
            "p", f"{model.method} on {len(model.channels)} channels at {model.rate:g} Hz, trained on {files}."
        ),
        table(("held out of training", ""), in_words(training.summary())),
        *decision_sections(training.traces),
        *_signal(config, model, recordings),
        *_insights(model, examples),
    ]
    write_page(path, "Training report", parts)


def write_evaluation_report(
    path: Path, config: TrainingConfig, results: Sequence[Evaluation], people: People
) -> None:
    """Write the page of `bcid evaluate --report`. It reads the recordings again."""
    parts = [highlighted(f"{result.model.method} on {result.person}: {result.verdict}") for result in results]
    for result in results:
        recordings = open_all(config, people[result.person], result.model)
        parts += [
            tag("h1", f"{result.model.method} on {result.person}"),
            table(("as if live", ""), in_words(result.figures)),
            *decision_sections(result.traces),
            *_signal(config, result.model, recordings),
            *_insights(result.model, examples_for(config, result.model, recordings)),
        ]
    write_page(path, "Evaluation report", parts)


def decision_sections(traces: Sequence[Trace]) -> Iterator[str]:
    """HTML with the confusion, and each recording's decisions against its cues."""
    whole = joined(traces)
    yield tag("h2", "Confusion")
    yield tag("p", "For each cued class, how often each class was the most probable.")
    yield f"<table><tr>{''.join(tag('th', name) for name in ('cued', *whole.classes))}</tr>"
    for name, row in zip(whole.classes, whole.confusion, strict=True):
        cells = (
            f'<td style="background: rgb(70 140 200 / {0.6 * share:.2f})">{share:.0%}</td>' for share in row
        )
        yield f"<tr>{tag('td', name)}{''.join(cells)}</tr>"
    yield "</table>"
    yield tag("h2", "Decisions against cues")
    yield tag("p", "Pale blocks are cues, thin bars are decisions, and thick orange bars are wrong motion.")
    for trace in traces:
        yield tag("h3", trace.name) + plots.decisions_over_time(trace)


def _signal(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> Iterator[str]:
    spectra = measure_spectra(config, model, recordings)
    if spectra is None:
        return
    yield tag("h2", "The signal")
    yield tag("h3", "Spectra, where the classes differ most") + plots.class_spectra(spectra)
    places = sites(spectra.channels)
    if (
        KINDS[model.settings.signal].spectrum.shows_erd
        and len(places) == len(spectra.channels)
        and (erd := spectra.erd())
    ):
        yield tag("h3", "ERD at 8 to 30 Hz, with the nose at the top") + plots.erd_maps(places, erd)


def _insights(model: Model, examples: Examples | None) -> Iterator[str]:
    insights = model.decoder().explain(model.weights, examples) if examples else []
    if insights:
        yield tag("h2", "What the model relies on")
    for insight in insights:
        yield tag("h3", insight.title)
        if insight.curves:
            yield plots.trajectories(insight)
        yield f"<ul>{''.join(tag('li', sentence) for sentence in insight.sentences)}</ul>"
