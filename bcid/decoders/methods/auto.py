"""A blend of unlike decoders, weighted for each person by cross-validation."""

from itertools import accumulate, pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from bcid.arrays import Floats, Ints
from bcid.decoders.base import Decoder, Features, Insight, Reading, Step, Weights
from bcid.decoders.examples import Examples
from bcid.decoders.registry import decoder_class, make_decoder, parse_settings
from bcid.decoders.settings import DecoderSettings
from bcid.decoders.validation import out_of_fold
from bcid.models.blending import blend, fit_blend
from bcid.signals import StreamInfo
from bcid.signals.ticks import TICKS_PER_SECOND

_INNER_FOLDS = 3
# A long window hardly changes from tick to tick, so such members take turns and spare the CPU.
_LONG_WINDOW, _TURNS = 1.5, 4

# Few and unlike: with some twenty cues, a longer list would be chosen from by luck.
_CANDIDATES: dict[str, list[dict[str, Any]]] = {
    "motor": [
        {"method": "erd"},
        {"method": "erd", "max_channels": 64, "shrinkage": 0.8},
        {"method": "riemann", "window": 1.5},
        {"method": "riemann", "window": 1.5, "max_channels": 32, "bands": [(8, 30)]},
    ],
    "ssvep": [
        {"method": "cca"},
        {"method": "cca", "window": 1.5},
        {"method": "riemann"},
    ],
    "emg": [
        {"method": "riemann"},
        {"method": "riemann", "window": 0.5, "classifier": "lda", "decay": 0.3},
        {"method": "llgmn"},
    ],
}

Member = Annotated[SerializeAsAny[DecoderSettings], BeforeValidator(parse_settings)]


class AutoSettings(DecoderSettings):
    window: float | None = Field(
        None, ge=0.5, le=30, description="The longest window in seconds that is tried."
    )
    members: tuple[Member, ...] = Field(
        min_length=1, description="The `[decoder]` tables that are blended; else those that suit the signal."
    )

    @model_validator(mode="before")
    @classmethod
    def _hand_shared_keys_down(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        shared = {key: table[key] for key in DecoderSettings.model_fields if key in table and key != "method"}
        checked = DecoderSettings.model_validate(shared)
        members = table.get("members")
        if members is None:
            checked.require_frequencies()
            members = _CANDIDATES[checked.signal]
        if not isinstance(members, list | tuple) or not all(isinstance(member, dict) for member in members):
            raise ValueError(
                'members is a list of tables, such as [{ method = "erd" }, { method = "riemann" }].'
            )
        if any(member.get("method", "auto") == "auto" for member in members):
            raise ValueError('members: each needs a method other than "auto".')
        members = [within(table.get("window"), member, checked.signal) for member in members]
        return {**table, "members": [{"signal": checked.signal, **shared, **member} for member in members]}

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for member in self.members for name in member.inputs))


def within(longest: object, member: dict[str, Any], signal: str) -> dict[str, Any]:
    """A `[decoder]` table with its window cut to `longest`. Wrong values are left for validation to name."""
    if not isinstance(longest, int | float) or longest < 0.5:
        return member
    settings = decoder_class(member["method"]).Settings
    if "window" not in settings.model_fields or not isinstance(member.get("window", 0), int | float):
        return member
    own = {"window": settings.model_fields["window"].default, **settings.defaults.get(signal, {}), **member}
    return {**member, "window": min(own["window"], longest)}


class AutoDecoder(Decoder[AutoSettings]):
    Settings = AutoSettings

    def __init__(self, settings: AutoSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self._members = [make_decoder(member, rate, classes) for member in settings.members]
        column = {name: i for i, name in enumerate(settings.inputs)}
        self._columns = [np.array([column[name] for name in member.inputs]) for member in settings.members]
        self._periods = [
            _TURNS if member.window >= _LONG_WINDOW and not member.counts_ticks else 1
            for member in self._members
        ]
        waits = ((period - 1) / TICKS_PER_SECOND for period in self._periods)
        self.window = max(member.window + wait for member, wait in zip(self._members, waits, strict=True))
        edges = accumulate((len(member.features().read()) for member in self._members), initial=0)
        self._parts = [slice(*edge) for edge in pairwise(edges)]

    @classmethod
    def resolve(cls, settings: AutoSettings, stream: StreamInfo) -> AutoSettings:
        members = tuple(decoder_class(member.method).resolve(member, stream) for member in settings.members)
        return settings.model_copy(update={"members": members})

    def features(self) -> Features:
        return _SideBySide([member.features() for member in self._members], self._columns, self._periods)

    def fit(self, examples: Examples) -> Weights:
        folds = examples.folds(_INNER_FOLDS)
        weights: Weights = {}
        held_out = []
        for number, (member, part) in enumerate(zip(self._members, self._parts, strict=True)):
            own = examples.columns(part)
            held_out.append(out_of_fold(member, own, folds))
            weights |= {f"{number}.{name}": array for name, array in member.fit(own).items()}
        return {**weights, "blend": fit_blend(np.array(held_out), examples.y, len(np.unique(examples.cue)))}

    def predict(self, weights: Weights, x: Floats) -> Floats:
        opinions = [member.predict(own, x[:, part]) for member, own, part in self._each(weights)]
        return blend(weights["blend"], np.array(opinions))

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Step:
        each = zip(self._each(weights), self._periods, strict=True)
        steps = [(member.stepper(own, pace / period), part) for (member, own, part), period in each]
        seen, opinions = np.full(self._parts[-1].stop, np.nan), np.empty((len(steps), 1, len(self.classes)))
        readings: list[dict[str, float]] = [{} for _ in steps]

        def step(x: Floats) -> Reading:
            moved = x != seen
            seen[:] = x
            for number, (member_step, part) in enumerate(steps):
                if moved[part].any():
                    opinions[number], readings[number] = member_step(x[part])
            values = {name: value for own in reversed(readings) for name, value in own.items()}
            return blend(weights["blend"], opinions)[0], values

        return step

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        sentences = tuple(
            f"{member.settings.method} on {len(member.settings.channels)} channels over {member.window:.2g} s: {share:.0%}."
            for member, share in zip(self._members, weights["blend"][0], strict=True)
        )
        own = (member.explain(own, examples.columns(part)) for member, own, part in self._each(weights))
        return [Insight("The blend: each decoder's share", sentences), *(one for each in own for one in each)]

    def _each(self, weights: Weights) -> list[tuple[Decoder[Any], Weights, slice]]:
        def own(prefix: str) -> Weights:
            return {
                name.removeprefix(prefix): array for name, array in weights.items() if name.startswith(prefix)
            }

        return [(member, own(f"{n}."), self._parts[n]) for n, member in enumerate(self._members)]


class _SideBySide:
    """On its turn a member takes the ticks since its last, and between turns its features stand."""

    def __init__(self, members: list[Features], columns: list[Ints], periods: list[int]) -> None:
        self._members, self._columns, self._periods = members, columns, periods
        self._recent: list[Floats] = []
        self._read: dict[int, Floats] = {}
        self._ticks = 0

    def push(self, samples: Floats) -> None:
        self._ticks += 1
        self._recent = [*self._recent[1 - _TURNS :], samples]
        for number, period in enumerate(self._periods):
            if (self._ticks - number) % period == 0:
                self._members[number].push(
                    np.concatenate(self._recent[-period:]).take(self._columns[number], axis=1)
                )
                self._read.pop(number, None)

    def read(self) -> Floats:
        for number, member in enumerate(self._members):
            if number not in self._read:
                self._read[number] = member.read()
        return np.concatenate([self._read[number] for number in range(len(self._members))])
