"""The text of a label in a drawing, which may be HTML."""

import html
import re

_BREAK = re.compile(r"\\[nlr]|</?(?:br|div|p|tr|li|h\d)\b[^<>]*>", re.IGNORECASE)


def lines_of(label: str) -> list[str]:
    text = html.unescape(re.sub(r"<[^<>]*>", "", _BREAK.sub("\n", label[:5000])))
    lines = (line.strip("<> \t\xa0") for line in text.splitlines())
    return [line for line in lines if line]
