"""Choosing the electrodes and the motions that suit a person."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.base import Decoder
from bcid.decoders.examples import Examples
from bcid.decoders.methods.auto import AutoSettings
from bcid.decoders.registry import make_decoder, parse_settings
from bcid.errors import InputError
from bcid.kinds import KINDS
from bcid.recordings.recording import Recording
from bcid.selection.partial_kl import Kept, Stage, select_classes, select_electrodes
from bcid.task import REST
from bcid.training.config import TrainingConfig
from bcid.training.dataset import gather

_WINDOWS_PER_CLASS = 120


@dataclass(frozen=True)
class Row:
    """One step: what it dropped, how many are left, the accuracy (0 to 1), its change, and the partial KL."""

    dropped: str
    electrodes: int
    classes: int
    accuracy: float
    gain: float | None
    ratio: float | None


@dataclass(frozen=True)
class Selection:
    """The channels and classes to keep, and the steps that led to each."""

    channels: tuple[str, ...] | None  # None where the method's electrodes cannot be selected
    classes: tuple[str, ...]
    electrode_steps: list[Row]
    class_steps: list[Row]


def stand_in(blend: AutoSettings) -> dict[str, Any]:
    """The keys of `[decoder]` for the method that searches in a blend's place."""
    keys = {"method": KINDS[blend.signal].quick_method}
    settings = parse_settings({**keys, "signal": blend.signal, "frequencies": blend.frequencies})
    return keys | (settings.keys_for_window(blend.window) if blend.window else {})


def select(
    config: TrainingConfig,
    recordings: Sequence[Recording],
    keep: int | None,
    target: float,
    tick: Callable[[], object],
) -> Selection:
    """Electrodes first, then classes. `tick` is called at every fit."""
    if isinstance(config.decoder, AutoSettings):
        config = config.with_method(**stand_in(config.decoder))
    dataset = gather(config, recordings)
    whole, examples = dataset.decoder, _thinned(dataset.examples)
    names, classes, folds = whole.settings.channels, whole.classes, examples.folds()

    def on_channels(kept: Kept) -> tuple[Decoder[Any], Examples]:
        settings = whole.settings.model_copy(update={"channels": tuple(names[i] for i in kept)})
        columns = whole.columns_of(np.array(kept))
        assert columns is not None
        return make_decoder(settings, whole.rate, classes), examples.columns(columns)

    def held_out(kept: Kept) -> Floats:
        narrower, its_examples = on_channels(kept)
        return narrower.held_out(its_examples, folds, lambda _: tick())

    electrodes: list[Stage] = []
    decoder, chosen = whole, examples
    if whole.columns_of(np.arange(1)) is not None:
        if keep and keep > len(names):
            raise InputError(f"--electrodes {keep}: there are only {len(names)} to choose from.")
        electrodes = select_electrodes(examples, len(names), held_out, keep)
        decoder, chosen = on_channels(electrodes[-1].kept)
    elif keep:
        raise InputError(f'--electrodes needs method "llgmn" or "riemann", not "{whole.settings.method}".')

    def fit_predict(kept: Kept, learned: Examples, x: Floats) -> Floats:
        tick()
        of_kept = make_decoder(decoder.settings, decoder.rate, tuple(classes[i] for i in kept))
        return of_kept.predict(of_kept.fit(learned), x)

    motions = [i for i, name in enumerate(classes) if name != REST]
    stages = select_classes(chosen, folds, fit_predict, motions, target)
    channels = decoder.settings.channels
    return Selection(
        channels if electrodes else None,
        tuple(classes[i] for i in stages[-1].kept),
        _rows(electrodes, names, lambda stage: (len(stage.kept), len(classes))),
        _rows(stages, classes, lambda stage: (len(channels), len(stage.kept))),
    )


def _thinned(examples: Examples) -> Examples:
    """Evenly fewer windows of each class, which costs little since neighbours are near-copies."""
    kept = np.zeros(len(examples.y), dtype=bool)
    for label in np.unique(examples.y):
        rows = np.flatnonzero(examples.y == label)
        kept[rows[:: -(-len(rows) // _WINDOWS_PER_CLASS)]] = True
    return examples.where(kept)


def _rows(
    stages: Sequence[Stage], names: Sequence[str], counts: Callable[[Stage], tuple[int, int]]
) -> list[Row]:
    return [
        Row("", *counts(stage), stage.accuracy, None, None)
        if stage.dropped is None
        else Row(
            names[stage.dropped],
            *counts(stage),
            stage.accuracy,
            stage.accuracy - stages[i - 1].accuracy,
            stage.ratio,
        )
        for i, stage in enumerate(stages)
    ]


def as_table(rows: Sequence[Row]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The headings and each row's cells as text, with the accuracy in percent and the gain in points."""
    return ("dropped", "electrodes", "classes", "recognised", "gain", "partial KL"), [
        (
            row.dropped or "(none yet)",
            str(row.electrodes),
            str(row.classes),
            f"{row.accuracy:.1%}",
            "" if row.gain is None else f"{100 * row.gain:+.1f}",
            "" if row.ratio is None else f"{row.ratio:.2f}",
        )
        for row in rows
    ]
