"""Units, however a file or a stream spells them."""

import re
import unicodedata

from bcid.signals.stream import MICROVOLTS

_UNKNOWN = {"", "-", "?", "n/a", "na", "none", "unknown", "unspecified", "a.u.", "au"}
_PREFIXES = {
    "": 1e6,
    **dict.fromkeys(["m", "milli"], 1e3),
    **dict.fromkeys(["u", "μ", "mu", "mc", "micro"], 1.0),
    **dict.fromkeys(["n", "nano"], 1e-3),
}
_VOLTAGE = re.compile(r"(\w*?)[\s_-]*v(?:olts?)?")


def standard_unit(spelling: str) -> tuple[str, float]:
    """The unit that bcid shows, and the factor that brings values to it: "mV" gives ("uV", 1000)."""
    spelling = spelling.split("\0")[0].strip(" \t[]()")
    # "Âµ" is µ in UTF-8 and "ƒÊ" is μ in Shift-JIS, both misread as cp1252.
    plain = unicodedata.normalize("NFKC", re.sub("Âµ|ƒÊ", "u", spelling)).casefold()
    if (match := _VOLTAGE.fullmatch(plain)) and match[1] in _PREFIXES:
        return MICROVOLTS, _PREFIXES[match[1]]
    return ("" if plain in _UNKNOWN else spelling), 1.0
