"""Recognises an instance's format by its content, and hands it to that format's reader."""

from pathlib import Path
from typing import Any

from gpusched.formats import shops
from gpusched.formats.benchmarks import libraries, variants
from gpusched.formats.benchmarks.json_shops import read_json
from gpusched.formats.benchmarks.plain import has_size_line, read_block
from gpusched.formats.building import Reading
from gpusched.formats.files import about, decode, lines_of, looks_like_json, read_bytes
from gpusched.formats.options import Options
from gpusched.formats.tables.grid import Grid, frame_grid, text_grid, workbook_grid
from gpusched.formats.tables.long import find_columns, read_long
from gpusched.formats.tables.wide import read_wide

ZIP_MARK = b"PK\x03\x04"


def read_instance(path: Path, options: Options, seed_names: dict[str, str]) -> Reading:
    """`seed_names` names the instances in Taillard's files; see `read_taillard`."""
    with about(path):
        data = read_bytes(path)
        if data.startswith(ZIP_MARK):
            return _read_table(workbook_grid(data, options.name), options)
        text = decode(data, options.encoding)
        del data
        if looks_like_json(text):
            return (shops.read_shop if shops.MARK.search(text) else read_json)(text, options)
        if "+++" in text and libraries.ORLIB_TITLE.search(text):
            return libraries.read_orlib(text, options)
        if libraries.TAILLARD_TITLE.search(text, 0, 10_000):
            return libraries.read_taillard(text, options, seed_names)
        if variants.SECTION.search(text) and has_size_line(text, options):
            return variants.read_ruiz(text, options)
        if variants.has_two_size_lines(text):
            return variants.read_naderi(text, options)
        if has_size_line(text, options):
            return read_block(lines_of(text), options)
        return _read_table(text_grid(text), options)


def read_frame(frame: Any, options: Options) -> Reading:
    with about("the data frame (row 1 is its header)"):
        return _read_table(frame_grid(frame), options)


def _read_table(grid: Grid, options: Options) -> Reading:
    if found := find_columns(grid):
        return read_long(grid, *found, options)
    return read_wide(grid, options)
