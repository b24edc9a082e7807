"""Recognises an instance's format by its content, and hands it to that format's reader."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gpusched.errors import InputError
from gpusched.formats import foreign, shops
from gpusched.formats.benchmarks import hybrid, libraries, variants
from gpusched.formats.benchmarks.json_shops import read_json
from gpusched.formats.benchmarks.plain import has_size_line, read_block
from gpusched.formats.building import Reading, as_problem
from gpusched.formats.files import about, decode, lines_of, looks_like_json, read_bytes
from gpusched.formats.options import Options
from gpusched.formats.tables.book import read_sheets, read_workbook
from gpusched.formats.tables.delimited import text_sheet
from gpusched.formats.tables.workbook import ZIP_MARK, frame_sheet


def read_instance(path: Path, options: Options, seed_names: dict[str, str]) -> Reading:
    """`seed_names` names the instances in Taillard's files; see `read_taillard`."""
    with about(path), _without_collecting():
        return _as_asked(_read_file(path, options, seed_names), options)


def _read_file(path: Path, options: Options, seed_names: dict[str, str]) -> Reading:
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return read_workbook(data, options)
    text = decode(data, options.encoding, advice="name its encoding with --encoding")
    del data
    if looks_like_json(text):
        return (shops.read_shop if shops.MARK.search(text) else read_json)(text, options)
    try:
        return _read_text(text, options, seed_names)
    except InputError as error:
        raise foreign.explained(error, text) from None


def read_frame(frame: Any, options: Options) -> Reading:
    with about("the data frame (row 1 is its header)"):
        return _as_asked(read_sheets([frame_sheet(frame)], options), options)


def _as_asked(reading: Reading, options: Options) -> Reading:
    """An open shop looks like one with routes, and the readers take it for that."""
    if options.problem != "openshop":
        return reading
    return reading._replace(shop=as_problem(reading.shop, options))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python's collector would walk a million new pairs again and again, and find no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_text(text: str, options: Options, seed_names: dict[str, str]) -> Reading:
    if "+++" in text and libraries.ORLIB_TITLE.search(text):
        return libraries.read_orlib(text, options)
    if libraries.TAILLARD_TITLE.search(text, 0, 10_000):
        return libraries.read_taillard(text, options, seed_names)
    is_sized = has_size_line(text, options)
    if is_sized and variants.SECTION.search(text):
        return variants.read_ruiz(text, options)
    if found := hybrid.read_hybrid(text, options):
        return found
    if variants.has_two_size_lines(text):
        return variants.read_naderi(text, options)
    if is_sized and not options.roles:
        return read_block(lines_of(text), options)
    return read_sheets([text_sheet(text)], options)
