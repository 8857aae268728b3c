"""Text from a device, a file or a client, made safe for a terminal or a log."""


def printable(text: str) -> str:
    """One line, with control characters spelled out. A Japanese space is no such character."""
    return "".join(
        letter if letter.isprintable() or letter == "\u3000" else ascii(letter)[1:-1] for letter in text
    )
