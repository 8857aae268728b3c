"""A person's signal for any sequence of intents, joined from their recorded cues."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bcid.arrays import Samples
from bcid.decoders.model_file import Model
from bcid.errors import InputError
from bcid.pipeline.pipeline import require_same_rate
from bcid.recordings.recording import Recording
from bcid.signals import StreamInfo
from bcid.signals.names import find_channels
from bcid.task import REST
from bcid.training.config import TrainingConfig
from bcid.training.cues import find_cues

# In seconds.
_FADE = 0.1
_SETTLES_AFTER = 1.0  # into a clip, from where it shows an intent that is kept up
_SHORTEST_CLIP, _LONGEST_CLIP = 0.5, 8.0


@dataclass(frozen=True)
class Clip:
    """Unbroken signal of one class, with each channel's offset and drift taken out."""

    name: str
    follows: str  # the class that the person intended before it
    samples: Samples


@dataclass(frozen=True)
class Clips:
    """All that one model's held-out recordings give."""

    stream: StreamInfo  # the model's channels
    clips: list[Clip]

    def of(self, name: str) -> list[Clip]:
        """Those of one class."""
        return [clip for clip in self.clips if clip.name == name]


def cut_clips(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> Clips:
    """Each cue from when the person has reacted to it, since the pilot has a reaction time of its own."""
    rate, ordinary, long_rests = model.rate, list[Clip](), list[Clip]()
    for recording in recordings:
        require_same_rate(recording.stream, rate, "the model was trained")
        try:
            columns = find_channels(model.channels, recording.stream)
        except InputError as error:
            raise InputError(f"the model does not fit the signal: {error}") from None
        stream = replace(recording.stream, channels=tuple(recording.stream.channels[c] for c in columns))
        before = REST
        for cue in find_cues(recording, config.classes, config.cues):
            start = cue.start + min(round(config.cues.reaction * rate), (cue.stop - cue.start) // 4)
            cuts = {*range(start, cue.stop, round(_LONGEST_CLIP * rate)), cue.stop}
            cuts |= {gap for gap in recording.gaps if start < gap < cue.stop}
            for first, end in pairwise(sorted(cuts)):
                if end - first >= _SHORTEST_CLIP * rate:
                    clip = Clip(cue.name, before, _levelled(recording.read(first, end)[:, columns]))
                    (long_rests if cue.is_long_rest(rate) else ordinary).append(clip)
                before = cue.name
    # A driver pauses between commands, which is harder to tell from them than minutes with the eyes closed.
    has_pauses = any(clip.name == REST for clip in ordinary)
    return Clips(stream, ordinary if has_pauses else ordinary + long_rests)


class JoinedSignal:
    """Plays random clips of whatever is intended, fading each into the next."""

    def __init__(self, clips: Clips, random: np.random.Generator) -> None:
        self._clips, self._random = clips, random
        angles = np.linspace(0, np.pi / 2, round(_FADE * clips.stream.rate) + 2)[1:-1, None]
        # Since cos² + sin² = 1, the mix of two unrelated clips has the same power all through the fade.
        self._fade_out, self._fade_in = np.cos(angles), np.sin(angles)
        self._intent = REST
        self._ahead = self._next_clip(REST)

    def take(self, intent: str, count: int) -> Samples:
        """The next `count` samples of a person who intends this class."""
        fade = len(self._fade_in)
        while intent != self._intent or len(self._ahead) < count + fade:
            kept = 0 if intent != self._intent else len(self._ahead) - fade
            clip, self._intent = self._next_clip(intent), intent
            joint = self._ahead[kept : kept + fade] * self._fade_out + clip[:fade] * self._fade_in
            self._ahead = np.concatenate([self._ahead[:kept], joint, clip[fade:]], dtype=np.float32)
        samples, self._ahead = self._ahead[:count], self._ahead[count:]
        return samples

    def _next_clip(self, intent: str) -> Samples:
        """A new intent starts as it did in the recording, after the same class if possible. One kept up skips its start."""
        clips = self._clips.of(intent)
        if intent != self._intent:
            clips = [clip for clip in clips if clip.follows == self._intent] or clips
        samples = clips[self._random.integers(len(clips))].samples
        if intent == self._intent:
            return samples[min(round(_SETTLES_AFTER * self._clips.stream.rate), len(samples) // 2) :]
        return samples


def _levelled(samples: Samples) -> Samples:
    """Electrodes' offsets differ from cue to cue, and a step between them would ring in the filters."""
    time = np.linspace(-1, 1, len(samples))[:, None]
    centred = samples - samples.mean(axis=0, dtype=np.float64)
    levelled: Samples = (centred - time * (time.T @ centred) / (time.T @ time)).astype(np.float32)
    return levelled
