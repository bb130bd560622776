"""Makes text that holds users' names safe to print."""

import re

# Control characters, those that reorder or break a line, and bytes that were no text at all.
_UNPRINTABLE = re.compile(r"[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object, keep: str = "") -> str:
    """Writes all such characters as escapes, except those in `keep`."""
    return _UNPRINTABLE.sub(lambda x: x[0] if x[0] in keep else ascii(x[0])[1:-1], str(text))
