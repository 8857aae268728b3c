"""The texts of markers, as vendors' programs send them over LSL."""

import re


def clean_marker(text: str, stream: str) -> str:
    """A marker's text without what the program behind the marker stream named `stream` adds to it.

    Empty if it is no event. Live and recorded markers both pass here, so that one `[classes]` fits both.
    """
    if text == "0" and re.match(r"g\.?USBamp|U[AB]-\d{4}\.", stream):
        return ""  # the trigger lines falling back
    return re.sub(r"^mk\d+=", "", text)  # the running number of Brain Products' RDA bridge
