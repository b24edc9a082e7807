"""A report's sections as plain text, Markdown, LaTeX and HTML. All text is escaped here."""

import base64
import html
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    table: Any = None  # a data frame
    plots: Sequence[Callable[[], Any]] = ()  # each draws, and returns its axes


_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "×": r"$\times$",
}
_LATEX |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_LATEX |= {character: "\\" + character for character in "&%$#_{}"}
_STYLE = """
body { font: 14px/1.5 system-ui, sans-serif; max-width: 88rem; margin: 2rem auto; padding: 0 1rem }
div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid }
tr:nth-child(even) { background: #f3f4f6 }
.l { text-align: left }
img { display: block; max-width: 100%; margin: 1rem 0 }
"""


def as_text(sections: Sequence[Section]) -> str:
    parts = []
    for section in sections:
        lines = [section.title, *filter(None, [section.text])]
        if section.table is not None:
            rows, left = _cells(section.table, str)
            widths = [max(map(len, column)) for column in zip(*rows)]
            pads = [str.ljust if flush_left else str.rjust for flush_left in left]
            lines += [
                "  ".join(pad(*cell) for pad, cell in zip(pads, zip(row, widths))).rstrip()
                for row in rows
            ]
        if len(lines) > 1:
            parts.append("\n".join(lines))
    return "\n\n".join(parts)


def as_markdown(sections: Sequence[Section]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]|$~#!])", r"\\\1", html.escape(text, quote=False))

    parts = []
    for section in filter(_has_words, sections):
        parts += [f"## {escaped(section.title)}", *filter(None, [escaped(section.text)])]
        if section.table is not None:
            (header, *rows), left = _cells(section.table, escaped)
            rule = ["---" if flush_left else "--:" for flush_left in left]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
    return "\n\n".join(parts) + "\n"


def as_latex(sections: Sequence[Section]) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    lines = [r"% For \input. Needs \usepackage{booktabs,longtable}."]
    for section in filter(_has_words, sections):
        lines += ["", rf"\subsection*{{{escaped(section.title)}}}", escaped(section.text)]
        if section.table is not None:
            rows, left = _cells(section.table, escaped)
            header, *body = (" & ".join(row) + r" \\" for row in rows)
            columns = "".join("l" if flush_left else "r" for flush_left in left)
            lines += [
                rf"\begin{{longtable}}{{{columns}}}",
                r"\toprule",
                header,
                r"\midrule\endhead",
                *body,
            ]
            lines += [r"\bottomrule", r"\end{longtable}"]
    return "\n".join(lines) + "\n"


def as_html(sections: Sequence[Section]) -> str:
    lines = ['<!doctype html><html lang="en"><meta charset="utf-8"><title>gpusched report</title>']
    lines += [f"<style>{_STYLE}</style><h1>gpusched report</h1>"]
    for section in sections:
        lines.append(f"<h2>{html.escape(section.title)}</h2><p>{html.escape(section.text)}</p>")
        if section.table is not None:
            rows, left = _cells(section.table, html.escape)
            classes = [' class="l"' if flush_left else "" for flush_left in left]
            lines.append("<div><table>")
            for number, row in enumerate(rows):
                tag = "td" if number else "th"
                cells = (f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in zip(classes, row))
                lines.append(f"<tr>{''.join(cells)}</tr>")
            lines.append("</table></div>")
        for plot in section.plots:
            picture = io.BytesIO()
            plot().figure.savefig(picture, format="png", dpi=100)
            source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
            lines.append(f'<img alt="{html.escape(section.title)}" src="{source}">')
    return "\n".join([*lines, "</html>\n"])


def _has_words(section: Section) -> bool:
    return bool(section.text) or section.table is not None


def _cells(table: Any, escaped: Callable[[str], str]) -> tuple[list[list[str]], list[bool]]:
    """The header and the rows as text, and for each column whether it is flush left."""

    def shown(column: str, value: Any) -> str:
        if isinstance(value, float):
            exact = column in ("best", "worst", "reference") and "instance" in table
            layout = (
                ".15g"
                if exact
                else ".3g"
                if column in ("p", "p (Holm)")
                else ".3f"
                if "RE" in column
                else ".2f"
            )
            return "-" if math.isnan(value) else format(value, layout)
        return escaped(" ".join(str(value).split()))

    rows = [[shown(*pair) for pair in zip(table, row)] for row in table.itertuples(index=False)]
    return [list(map(escaped, table)), *rows], [dtype.kind not in "iuf" for dtype in table.dtypes]
