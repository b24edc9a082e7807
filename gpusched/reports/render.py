"""A report's sections as plain text, Markdown and HTML. All text is escaped here."""

import base64
import html
import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from gpusched.reports.layout import Column, Section, parts, rows

# characters: across a terminal or 1280 pixels, and of a text that wraps
_ROOM = 160
_WRAPPED = 24
_STYLE = """
body { font: 14px/1.5 system-ui, sans-serif; max-width: 88rem; margin: 2rem auto; padding: 0 1rem }
div { overflow-x: auto; margin-bottom: 1rem }
p { overflow-wrap: anywhere }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .4rem; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid; vertical-align: bottom }
th:has(br) { white-space: normal; overflow-wrap: anywhere }
tr:nth-child(even) { background: #f3f4f6 }
.l { text-align: left }
.w { text-align: left; white-space: normal; overflow-wrap: anywhere }
img { display: block; max-width: 100%; margin: 1rem 0 }
"""


def as_text(sections: Sequence[Section]) -> str:
    """A star marks the best."""
    blocks = []
    for section in (each for each in sections if each.has_words):
        tables = []
        for part in parts(section, _width, _ROOM):
            header = zip_longest(*(column.heading for column in part), fillvalue="")
            cells = [*header, *rows(part, str, "*{}".format)]
            widths = [max(map(len, column)) for column in zip(*cells)]
            pads = [str.ljust if column.is_text else str.rjust for column in part]
            lines = (
                "  ".join(pad(*cell) for pad, cell in zip(pads, zip(row, widths))) for row in cells
            )
            tables.append("\n".join(map(str.rstrip, lines)))
        blocks.append("\n".join(filter(None, [section.title, section.text, "\n\n".join(tables)])))
    return "\n\n".join(blocks)


def as_markdown(sections: Sequence[Section]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]|$~#!])", r"\\\1", html.escape(text, quote=False))

    blocks = []
    for section in (each for each in sections if each.has_words):
        blocks += [f"## {escaped(section.title)}", *filter(None, [escaped(section.text)])]
        for part in parts(section, _width, _ROOM):
            header = ["<br>".join(map(escaped, column.heading)) for column in part]
            body = rows(part, escaped, "**{}**".format)
            rule = ["---" if column.is_text else "--:" for column in part]
            blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body)))
    return "\n\n".join(blocks) + "\n"


def as_page(sections: Sequence[Section], pictures: Mapping[str, bytes]) -> str:
    """`as_html`, as a document with a style of its own."""
    head = '<!doctype html><html lang="en"><meta charset="utf-8"><title>gpusched report</title>'
    title = f"<style>{_STYLE}</style><h1>gpusched report</h1>"
    return "\n".join([head, title, as_html(sections, pictures), "</html>\n"])


def as_html(sections: Sequence[Section], pictures: Mapping[str, bytes]) -> str:
    """`pictures` has each plot as PNG, by its name."""
    lines = []
    for section in sections:
        lines.append(f"<h2>{html.escape(section.title)}</h2><p>{html.escape(section.text)}</p>")
        for part in parts(section, _width, 0.85 * _ROOM):
            classes = [_class_of(column) for column in part]
            lines.append("<div><table>")
            header = ["<br>".join(map(html.escape, column.heading)) for column in part]
            body = rows(part, html.escape, "<strong>{}</strong>".format)
            for number, row in enumerate([header, *body]):
                tag = "td" if number else "th"
                cells = (f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in zip(classes, row))
                lines.append(f"<tr>{''.join(cells)}</tr>")
            lines.append("</table></div>")
        for name in section.plots:
            source = f"data:image/png;base64,{base64.b64encode(pictures[name]).decode()}"
            lines.append(f'<img alt="{html.escape(name)}" src="{source}">')
    return "\n".join(lines)


def _class_of(column: Column) -> str:
    """The attribute that sets text to the left, and lets long text wrap."""
    if not column.is_text:
        return ""
    return ' class="w"' if _wraps(column) else ' class="l"'


def _wraps(column: Column) -> bool:
    return column.is_text and max(map(len, column.texts)) > _WRAPPED


def _width(column: Column) -> int:
    return 2 + (_WRAPPED if _wraps(column) else max(map(len, column.texts)))
