"""Text from a device, a file or a client, made safe for a terminal or a log."""


def printable(text: str) -> str:
    """One line, with control characters spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
