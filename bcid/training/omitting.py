"""Training without electrodes that have failed."""

from collections.abc import Sequence
from typing import Any

from bcid.decoders.registry import parse_settings
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError, listed
from bcid.signals import StreamInfo
from bcid.signals.names import canonical, find_channels


def as_spelled(names: Sequence[str], stream: StreamInfo) -> tuple[str, ...]:
    """The electrodes to go without, as `stream` spells them."""
    try:
        return tuple(dict.fromkeys(stream.names[column] for column in find_channels(names, stream)))
    except InputError as error:
        raise InputError(f"--without: {error}") from None


def not_naming(omitted: Sequence[str], settings: DecoderSettings) -> DecoderSettings:
    """The settings with these electrodes taken out of `channels` and `neighbours`, in members too."""
    keys = {canonical(name) for name in omitted}

    def others(names: Sequence[str]) -> list[str]:
        return [name for name in names if canonical(name) not in keys]

    def pruned(table: dict[str, Any]) -> dict[str, Any]:
        if table["channels"] and not others(table["channels"]):
            raise InputError(
                f"decoder.channels names no electrode but {listed(omitted)}, so none would be left."
            )
        changes: dict[str, Any] = {"channels": others(table["channels"])}
        if "neighbours" in table:
            changes["neighbours"] = {
                site: others(table["neighbours"][site]) for site in others(table["neighbours"])
            }
        if "members" in table:
            changes["members"] = [pruned(member) for member in table["members"]]
        return table | changes

    narrower: DecoderSettings = parse_settings(pruned(settings.model_dump())) if omitted else settings
    return narrower
