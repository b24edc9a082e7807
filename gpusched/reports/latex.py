"""A report's tables for pdflatex, as floats with captions and labels.

A table that fits one column of a two-column paper takes one. Any other spans both, and is still
narrow enough for a one-column article. What is too wide or too long for that goes on in another.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial

from gpusched.reports.layout import Column, Section, parts, rows

# points
_ONE_COLUMN = 220
_ROOM = 340
_GAP = 6
_WIDEST_TEXT = 160
_LINES = 46  # of a table, on a page
_FLOATS = 12  # that may wait for a place; LaTeX fails if there are too many
_PREAMBLE = r"% For \input. Needs \usepackage{booktabs}."
_SIGNS = {character: "\\" + character for character in "&%$#_{}"}
_SIGNS |= {character: f"{{{character}}}" for character in "[]*"}
_SIGNS |= {
    sign: rf"\text{name}{{}}"
    for sign, name in zip(
        "\\~^<>|", ["backslash", "asciitilde", "asciicircum", "less", "greater", "bar"]
    )
}
_SIGNS |= {sign: rf"$\{name}$" for sign, name in zip("×±≤≥", ("times", "pm", "leq", "geq"))}
_SIGNS |= {
    sign: rf"\{name}{{}}" for sign, name in zip("ßøØæÆłŁ", ["ss", "o", "O", "ae", "AE", "l", "L"])
}
_SIGNS |= {
    chr(code): rf"$\{name}$"
    for code in (*range(0x3B1, 0x3CA), *map(ord, "ΓΔΘΛΞΠΣΦΨΩ"))
    for word in [unicodedata.name(chr(code)).split()[-1].replace("LAMDA", "LAMBDA")]
    for name in [word.title() if chr(code).isupper() else word.lower()]
    if name != "omicron"
}
_WIDTHS = {
    2.4: ".,:ijl",
    3.4: " -()frst",
    4.3: "0123456789/acegoz",
    4.8: "bdhknpquvxy",
    7.2: "=×mw",
}
_POINTS = {letter: points for points, letters in _WIDTHS.items() for letter in letters}
_BOLD = 1.16  # so much wider
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~.\"rHvc"))


def as_latex(sections: Sequence[Section]) -> str:
    """All of it in one file."""
    return _file(_named(sections))


def by_name(sections: Sequence[Section]) -> dict[str, str]:
    """A file for each section that has a table. Its label is "tab:" and the name."""
    named = _named(sections).items()
    return {name: _file({name: section}) for name, section in named if section.table is not None}


def _file(named: dict[str, Section]) -> str:
    blocks = [_PREAMBLE]
    count = 0
    for name, section in named.items():
        if section.table is None:
            blocks.append(rf"\paragraph{{{escaped(section.title)}.}} {escaped(section.text)}")
        for table in _floats(name, section):
            count += 1
            blocks += [table] if count % _FLOATS else [table, r"\clearpage"]
    return "\n\n".join(blocks) + "\n"


def _named(sections: Sequence[Section]) -> dict[str, Section]:
    named: dict[str, Section] = {}
    for section in (each for each in sections if each.has_words):
        name = "-".join(re.findall("[a-z0-9]+", section.title.lower()))[:60]
        named[f"{name}-{len(named)}" if name in named else name] = section
    return named


def _floats(name: str, section: Section) -> Iterator[str]:
    widest = _WIDEST_TEXT / max(1, section.keys - 0.5)
    width = partial(_width, widest, _BOLD if section.compares else 1)
    caption = escaped(f"{section.title}. {section.text}")
    label = f"tab:{name}"
    count = 0
    for part in parts(section, width, _ROOM):
        widths = list(map(width, part))
        kind = "table" if sum(widths) <= _ONE_COLUMN else "table*"
        for tabular in _tabulars(part, widths):
            count += 1
            if count > 1:
                caption = escaped(f"{section.title} (continued).")
                label = f"tab:{name}:{count}"
            lines = [rf"\begin{{{kind}}}[tp]", r"\centering"]
            lines += [rf"\sloppy\caption{{{caption}}}", rf"\label{{{label}}}"]
            lines += [rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}"]
            yield "\n".join([*lines, tabular, rf"\end{{{kind}}}"])


def _tabulars(part: list[Column], widths: list[float]) -> Iterator[str]:
    """One for each page that these columns fill."""
    rooms = [
        width - _GAP if column.is_text and _natural(column) + _GAP > width else math.inf
        for column, width in zip(part, widths)
    ]
    layout = "".join(
        f"p{{{room:.0f}pt}}" if room < math.inf else "rl"[column.is_text]
        for column, room in zip(part, rooms)
    )
    header = _row(list(map(_heading, part)), rooms)
    top = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule", header, r"\midrule"]
    bottom = [r"\bottomrule", r"\end{tabular}"]
    most = _LINES - max(len(column.heading) for column in part)
    page: list[str] = []
    used = 0
    for number, cells in enumerate(rows(part, escaped, r"\textbf{{{}}}".format)):
        shares = (_points(column.cells[number]) / room for column, room in zip(part, rooms))
        height = max(1, *map(math.ceil, shares))
        if page and used + height > most:
            yield "\n".join(top + page + bottom)
            page = []
            used = 0
        page.append(_row(cells, rooms))
        used += height
    yield "\n".join(top + page + bottom)


def _row(cells: Sequence[str], rooms: list[float]) -> str:
    styles = (r"\raggedright " if room < math.inf else "" for room in rooms)
    return " & ".join(style + cell for style, cell in zip(styles, cells)) + r" \tabularnewline"


def _heading(column: Column) -> str:
    lines = r" \\ ".join(map(escaped, column.heading))
    if len(column.heading) == 1:
        return lines
    return rf"\begin{{tabular}}[b]{{@{{}}{'rl'[column.is_text]}@{{}}}}{lines}\end{{tabular}}"


def escaped(text: str) -> str:
    """Long words may break. What pdflatex has no letter for shows as its Unicode number."""
    words = (list(map(_letter, word)) for word in unicodedata.normalize("NFKC", text).split())
    return " ".join(
        r"\allowbreak{}".join("".join(word[at : at + 8]) for at in range(0, len(word), 8))
        if len(word) > 12
        else "".join(word)
        for word in words
    )


def _letter(letter: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if letter in _SIGNS or (letter.isascii() and letter.isprintable()):
        return _SIGNS.get(letter, letter)
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return rf"\allowbreak{{}}(U+{ord(letter):04X})"


def _points(cell: str) -> float:
    """At least its width in type of 8 points."""
    return sum(
        _POINTS.get(letter, 8.8 if "\\allowbreak" not in _letter(letter) else 40) for letter in cell
    )


def _natural(column: Column) -> float:
    return max(map(_points, column.texts))


def _width(widest: float, weight: float, column: Column) -> float:
    heading = max(map(_points, column.heading))
    cells = max(map(_points, column.cells), default=0)
    return _GAP + max(heading, min(cells, widest) if column.is_text else weight * cells)
