"""Tables that were drawn in text, by Markdown, tabulate or a database's shell.

Every line keeps its number, so that a message can point at it.
"""

import re
from itertools import pairwise

_FENCE = re.compile(r"^[ \t]*(?:```|~~~).*$", re.MULTILINE)
_RULE = re.compile(r"^(?=[^\n]*(?:[-=]{3}|:-|-:))[-=+|: \t]+$", re.MULTILINE)
_LONGEST_START = 20_000  # letters, within which a fence or a rule is looked for


def unfenced(text: str) -> tuple[str, bool]:
    """What stands in a Markdown fence, if there is one, and whether other text stood outside."""
    if not _FENCE.search(text, 0, _LONGEST_START):
        return text, False
    parts = _FENCE.split(text)
    has_prose = any(part.strip() for part in parts[::2])
    parts[::2] = ["\n" * part.count("\n") for part in parts[::2]]
    return "".join(parts), has_prose


def without_drawing(text: str) -> str:
    """Without its rules. If only a rule's dashes show the columns, tabs are put between those."""
    rule = _RULE.search(text, 0, _LONGEST_START)
    if not rule:
        return text
    text = _RULE.sub("", text)
    spans = [each.span() for each in re.finditer("[-=]+", rule[0])]
    if len(spans) < 2 or "|" in text or "\t" in text:
        return text
    cuts = [0, *(start for start, _ in spans[1:]), None]
    return "\n".join(
        "\t".join(line[start:stop] for start, stop in pairwise(cuts)) for line in text.split("\n")
    )
