"""A report's sections for pdflatex, within the text width of an article on A4."""

import unicodedata
from collections.abc import Sequence
from functools import partial

from gpusched.reports.layout import Column, Section, parts, rows

# points
_ROOM = 340
_GAP = 6
_WIDEST_TEXT = 160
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
    lines = [r"% For \input. Needs \usepackage{booktabs,longtable}."]
    for section in (each for each in sections if each.has_words):
        lines += ["", rf"\subsection*{{\raggedright {escaped(section.title)}}}"]
        lines.append(rf"{{\raggedright {escaped(section.text)}\par}}")
        widest = _WIDEST_TEXT / max(1, section.keys - 0.5)
        width = partial(_width, widest, _BOLD if section.compares else 1)
        for part in parts(section, width, _ROOM):
            wraps = [column.is_text and _natural(column) + _GAP > width(column) for column in part]
            styles = [r"\raggedright " if wrap else "" for wrap in wraps]
            header, *body = (
                " & ".join(style + cell for style, cell in zip(styles, row)) + r" \tabularnewline"
                for row in rows(part, escaped, r"\textbf{{{}}}".format)
            )
            layout = "".join(
                f"p{{{width(column) - _GAP:.0f}pt}}" if wrap else "rl"[column.is_text]
                for column, wrap in zip(part, wraps)
            )
            lines += [rf"{{\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}"]
            lines += [rf"\begin{{longtable}}{{{layout}}}", r"\toprule", header]
            lines += [r"\midrule\endhead", *body, r"\bottomrule", r"\end{longtable}}"]
    return "\n".join(lines) + "\n"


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
    return max(map(_points, column.cells))


def _width(widest: float, weight: float, column: Column) -> float:
    return _GAP + (min(_natural(column), widest) if column.is_text else weight * _natural(column))
