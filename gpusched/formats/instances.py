"""Recognises an instance's format by its content, and hands it to that format's reader."""

from functools import cached_property, partial
from pathlib import Path
from typing import Any

from gpusched.errors import InputError
from gpusched.formats import foreign, shops
from gpusched.formats.advice import read_with_advice
from gpusched.formats.benchmarks import assembly, hybrid, libraries, variants
from gpusched.formats.benchmarks.json_shops import read_json
from gpusched.formats.benchmarks.plain import has_size_line, read_block
from gpusched.formats.benchmarks.spelling import plainly
from gpusched.formats.building import Reading, as_asked
from gpusched.formats.dates import put_in_dates
from gpusched.formats.files import about, decode, lines_of, looks_like_json, read_bytes
from gpusched.formats.options import Options
from gpusched.formats.tables.book import read_sheet, read_workbook
from gpusched.formats.tables.delimited import text_sheet
from gpusched.formats.tables.drawn import unfenced
from gpusched.formats.tables.frames import frame_sheet
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.workbook import ZIP_MARK, Workbook
from gpusched.runtime.collecting import without_collecting

_BYTES_A_CELL = 4


def read_instance(path: Path, options: Options, seed_names: dict[str, str]) -> Reading:
    """`seed_names` names the instances in Taillard's files; see `read_taillard`."""
    with about(path), without_collecting():
        data = read_bytes(path)
        if data.startswith(ZIP_MARK):
            book = Workbook(data)
            return read_with_advice(partial(read_workbook, book), options, book.size // 20)
        text = decode(data, options.encoding, advice="name its encoding with --encoding")
        del data
        return read_with_advice(_Text(text, seed_names).read, options, len(text))


def read_frame(frame: Any, options: Options) -> Reading:
    """A pandas frame is read like a sheet."""
    with about("the data frame (row 1 is its header)"):
        sheet = frame_sheet(frame)
        size = _BYTES_A_CELL * sheet.codes.size
        return read_with_advice(partial(read_sheet, sheet), options, size)


def finished(reading: Reading, options: Options) -> Reading:
    """For a shop that was no planner's table, whose reader does this itself."""
    if options.roles or options.skip:
        raise InputError("--column and --skip are for tables, and this is none")
    reading = as_asked(reading, options)
    put_in_dates(reading.shop, options)
    return reading


class _Text:
    """A file that may be read several times, with other options."""

    def __init__(self, text: str, seed_names: dict[str, str]) -> None:
        self._text, self._has_prose = (text, False) if looks_like_json(text) else unfenced(text)
        self._seed_names = seed_names

    def read(self, options: Options) -> Reading:
        text = self._text
        if looks_like_json(text):
            read = shops.read_shop if shops.MARK.search(text) else read_json
            reading = finished(read(text, options), options)
        else:
            try:
                reading = self._read_benchmark(options) or read_sheet(self._sheet, options)
            except InputError as error:
                raise foreign.explained(error, text) from None
        if self._has_prose:
            reading.shop.left_out += ("the text outside the fence",)
        return reading

    @cached_property
    def _sheet(self) -> Sheet:
        return text_sheet(self._text)

    def _read_benchmark(self, options: Options) -> Reading | None:
        found = _benchmark_in(plainly(self._text), options, self._seed_names)
        return found and finished(found, options)


def _benchmark_in(text: str, options: Options, seed_names: dict[str, str]) -> Reading | None:
    if "+++" in text and libraries.ORLIB_TITLE.search(text):
        return libraries.read_orlib(text, options)
    if libraries.TAILLARD_TITLE.search(text, 0, 10_000):
        return libraries.read_taillard(text, options, seed_names)
    if found := assembly.read_assembly(text, options):
        return found
    is_sized = has_size_line(text, options)
    if is_sized and variants.SECTION.search(text):
        return variants.read_ruiz(text, options)
    if found := hybrid.read_hybrid(text, options):
        return found
    if variants.has_two_size_lines(text):
        return variants.read_naderi(text, options)
    if is_sized and not options.roles:
        return read_block(lines_of(text), options)
    return None
