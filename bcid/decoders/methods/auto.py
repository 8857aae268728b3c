"""A blend of unlike decoders, weighted for each person by cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.base import Advance, Decoder, Features, Fitted, Insight, Reading, Stepper, Weights, map_for
from bcid.decoders.channels import away_from_the_eyes
from bcid.decoders.examples import NO_CLASS, Examples
from bcid.decoders.muscles.features import muscle_covariances, with_muscles_changed
from bcid.decoders.registry import decoder_class, make_decoder, parse_settings
from bcid.decoders.settings import DecoderSettings
from bcid.decoders.side_by_side import TURNS, Place, SideBySide
from bcid.kinds import KINDS
from bcid.models.blending import blend, fit_powers, mix
from bcid.models.sharpness import log_loss
from bcid.signals import StreamInfo
from bcid.signals.ticks import TICKS_PER_SECOND

_INNER_FOLDS = 3
# A long window hardly changes from tick to tick, so such members take turns and spare the CPU.
_LONG_WINDOW = 1.5
# By which more electrodes must lower the held-out log loss, since each is one more that can come loose.
_GAIN_WANTED = 0.02

Member = Annotated[SerializeAsAny[DecoderSettings], BeforeValidator(parse_settings)]


class _SharedSettings(DecoderSettings):
    signals = tuple(KINDS)


class AutoSettings(_SharedSettings):
    """The keys of `method = "auto"`: the members, which inherit the keys that all methods share."""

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
        checked = _SharedSettings.model_validate(shared)
        members = table.get("members")
        if members is None:
            checked.require_frequencies()
            members = list(map(dict, KINDS[checked.signal].members))
        if not isinstance(members, list | tuple) or not all(isinstance(member, dict) for member in members):
            raise ValueError(
                'members is a list of tables, such as [{ method = "erd" }, { method = "riemann" }].'
            )
        if any(member.get("method", "auto") == "auto" for member in members):
            raise ValueError('members: each needs a method other than "auto".')
        return {**table, "members": [{"signal": checked.signal, **shared, **member} for member in members]}

    @field_validator("members")
    @classmethod
    def _within_the_window(
        cls, members: tuple[DecoderSettings, ...], info: ValidationInfo
    ) -> tuple[DecoderSettings, ...]:
        if (longest := info.data.get("window")) is None:
            return members
        return tuple(
            parse_settings(member.model_dump(exclude_unset=True) | member.keys_for_window(longest))
            for member in members
        )

    @property
    def inputs(self) -> tuple[str, ...]:
        """Every channel that any member reads, once each."""
        return tuple(dict.fromkeys(name for member in self.members for name in member.inputs))


@dataclass(frozen=True)
class _Member:
    decoder: Decoder[Any]
    part: slice  # of the blend's features
    period: int  # ticks from one of its turns to the next
    prefix: str  # of its arrays' names among the blend's weights

    def weights_in(self, weights: Weights) -> Weights:
        names = (name for name in weights if name.startswith(self.prefix))
        return {name.removeprefix(self.prefix): weights[name] for name in names}

    def fit(self, examples: Examples) -> Weights:
        weights = self.decoder.fit_without(examples.columns(self.part))
        return {self.prefix + name: array for name, array in weights.items()}


class AutoDecoder(Decoder[AutoSettings]):
    """Multiplies its members' probabilities, each raised to a learned power that is its say."""

    Settings = AutoSettings

    def __init__(self, settings: AutoSettings, rate: float, classes: tuple[str, ...]) -> None:
        super().__init__(settings, rate, classes)
        self._members: list[_Member] = []
        start = 0
        for number, member_settings in enumerate(settings.members):
            decoder = make_decoder(member_settings, rate, classes)
            stop = start + len(decoder.features().read())
            period = TURNS if decoder.window >= _LONG_WINDOW and not decoder.counts_ticks else 1
            self._members.append(_Member(decoder, slice(start, stop), period, f"{number}."))
            start = stop
        self.window = max(
            member.decoder.window + (member.period - 1) / TICKS_PER_SECOND for member in self._members
        )
        column = {name: i for i, name in enumerate(settings.inputs)}
        self._places = [
            Place(one.decoder, np.array([column[name] for name in one.decoder.settings.inputs]), one.period)
            for one in self._members
        ]
        self.learns_edges = any(member.decoder.learns_edges for member in self._members)

    @classmethod
    def resolve(cls, settings: AutoSettings, stream: StreamInfo) -> AutoSettings:
        """Resolve each member. One that names no channels is kept away from the eyes."""

        def resolved(member: DecoderSettings) -> DecoderSettings:
            offered = stream if member.inputs else away_from_the_eyes(member, stream)
            found: DecoderSettings = decoder_class(member.method).resolve(member, offered)
            return found

        return settings.model_copy(update={"members": tuple(map(resolved, settings.members))})

    def features(self) -> Features:
        """The members' feature vectors, joined in their order."""
        return SideBySide(self._places)

    def features_for(self, weights: Weights) -> Features:
        """The same, followed by a 1 or a 0 for each member, which tells `stepper` whose turn it is."""
        return SideBySide(self._places, tells_turns=True)

    def wants_marker(self, text: str) -> bool:
        """Whether any member does."""
        return any(member.decoder.wants_marker(text) for member in self._members)

    def fit(self, examples: Examples) -> Weights:
        """`powers`, (members,), from an inner cross-validation, and each member's weights under its number."""
        return self.fit_without(examples)

    def fit_without(self, examples: Examples, held: Bools | None = None) -> Weights:
        """The rows that are not learned from lose their class, so that no member's features need be copied."""
        learned = examples.learned(held)
        examples, folds = replace(examples, y=np.where(learned, examples.y, NO_CLASS)), []
        for fold in examples.labels_only().folds(_INNER_FOLDS):
            folds.append(learned.copy())
            folds[-1][learned] = fold
        powers = self._powers(self._opinions(examples, folds, lambda _: None), examples, learned)
        return {"powers": powers, **_fit_each(self._members, examples)}

    def held_out(
        self, examples: Examples, folds: Sequence[Bools], advance: Advance = lambda _: None
    ) -> Floats:
        """Probabilities of (windows, classes), each row from members and powers fitted to the other folds."""
        return self._blend_by_fold(self._opinions(examples, folds, advance), examples, folds)

    def cross_validate(self, examples: Examples, folds: Sequence[Bools], advance: Advance) -> Fitted:
        """Members that get no say are left out of the model, and so are the electrodes that only they read."""
        opinions = self._opinions(examples, folds, advance)
        powers = self._powers(opinions, examples, _judged(examples, folds))
        kept = [member for member, power in zip(self._members, powers, strict=True) if power]
        settings = self.settings.model_copy(update={"members": tuple(one.decoder.settings for one in kept)})
        renumbered = [replace(member, prefix=f"{number}.") for number, member in enumerate(kept)]
        weights = {"powers": powers[powers > 0], **_fit_each(renumbered, examples)}
        held_out = self._blend_by_fold(opinions, examples, folds)
        columns: slice | Ints = slice(None)
        if len(kept) < len(self._members):
            columns = np.concatenate([np.arange(member.part.start, member.part.stop) for member in kept])
        return Fitted(AutoDecoder(settings, self.rate, self.classes), weights, held_out, columns)

    def _opinions(self, examples: Examples, folds: Sequence[Bools], advance: Advance) -> Floats:
        """Held-out probabilities of (members, windows, classes)."""

        def advance_one_member(share: float) -> None:
            advance(share / len(self._members))

        return np.array(
            [
                member.decoder.held_out(examples.columns(member.part), folds, advance_one_member)
                for member in self._members
            ]
        )

    def _blend_by_fold(self, opinions: Floats, examples: Examples, folds: Sequence[Bools]) -> Floats:
        """Each fold's opinions, blended as the other folds advise."""
        blended = np.full(opinions.shape[1:], 1 / len(self.classes))
        for held in folds:
            powers = self._powers(opinions, examples, _judged(examples, folds) & ~held)
            blended[held] = blend(powers, opinions[:, held])
        return blended

    def _powers(self, opinions: Floats, examples: Examples, rows: Bools) -> Floats:
        """Each member's say, chosen on these rows. It is 0 where its further electrodes do not earn their place."""
        opinions, y, cues = opinions[:, rows], examples.y[rows], len(np.unique(examples.cue[rows]))
        best, least_loss = np.zeros(len(self._members)), np.inf
        for team in self._teams():
            powers = np.zeros(len(self._members))
            powers[team] = fit_powers(opinions[team], y, cues)
            loss = log_loss(blend(powers, opinions), y)
            if loss < least_loss - _GAIN_WANTED:
                best, least_loss = powers, loss
        return best

    def _teams(self) -> list[list[int]]:
        """For each number of electrodes that a member reads, fewest first: the members that read no more."""
        counts = [len(member.inputs) for member in self.settings.members]
        return [
            [number for number, count in enumerate(counts) if count <= most] for most in sorted(set(counts))
        ]

    def muscle_covariances(self, x: Floats) -> Floats | None:
        """Those of the first member that has any."""
        for member in self._members:
            covariances = muscle_covariances(member.decoder, x[:, member.part])
            if covariances is not None:
                return covariances
        return None

    def with_muscles_changed(self, x: Floats, change: Callable[[Floats], Floats]) -> Floats:
        """(windows, features), with `change` applied to each member's part."""
        return np.hstack(
            [with_muscles_changed(member.decoder, x[:, member.part], change) for member in self._members]
        )

    def predict(self, weights: Weights, x: Floats) -> Floats:
        """The members' probabilities for (windows, features), pooled into (windows, classes)."""
        opinions = [
            member.decoder.predict(member.weights_in(weights), x[:, member.part]) for member in self._members
        ]
        return _pooled(weights, np.array(opinions))

    def stepper(self, weights: Weights, pace: float = TICKS_PER_SECOND) -> Stepper:
        """Pools the members' newest readings, and passes their values on. A reading stands until its member's turn."""
        members, width = self._members, self._members[-1].part.stop
        steppers = [one.decoder.stepper(one.weights_in(weights), pace / one.period) for one in members]
        opinions = np.full((len(members), 1, len(self.classes)), np.nan)  # of one window
        readings: list[dict[str, float]] = [{} for _ in members]

        def step(x: Floats) -> Reading:
            values: dict[str, float] = {}
            for number, has_turn in enumerate(x[width:].tolist() or [True] * len(members)):
                if has_turn:
                    opinions[number], readings[number] = steppers[number](x[members[number].part])
                values = readings[number] | values  # of two with one name, the earlier member's stands
            return _pooled(weights, opinions)[0], values

        return step

    def explain(self, weights: Weights, examples: Examples) -> list[Insight]:
        """Each member's share of the say, and then the members' insights."""
        say = weights["blend"][0] if "blend" in weights else weights["powers"]
        sentences, insights = [], []
        for member, share in zip(self._members, say / say.sum(), strict=True):
            decoder = member.decoder
            sentences.append(
                f"{decoder.settings.method} on {len(decoder.settings.channels)} channels "
                f"over {decoder.window:.2g} s: {share:.0%}."
            )
            insights += decoder.explain(member.weights_in(weights), examples.columns(member.part))
        return [Insight("The blend: each decoder's share", tuple(sentences)), *insights]


def _fit_each(members: Sequence[_Member], examples: Examples) -> Weights:
    weights: Weights = {}
    for fitted in map_for(member.decoder for member in members)(lambda member: member.fit(examples), members):
        weights |= fitted
    return weights


def _judged(examples: Examples, folds: Sequence[Bools]) -> Bools:
    """The rows that have a class and a held-out opinion."""
    judged: Bools = (examples.y != NO_CLASS) & np.any(folds, axis=0)
    return judged


def _pooled(weights: Weights, opinions: Floats) -> Floats:
    """A model of format 1 mixes its members' probabilities, where later ones multiply them."""
    return mix(weights["blend"], opinions) if "blend" in weights else blend(weights["powers"], opinions)
