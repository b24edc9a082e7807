"""Bytes and text in, whole files out."""

import codecs
import json
import os
import re
import secrets
import stat
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

from gpusched.errors import InputError, log
from gpusched.formats.options import MOST_BYTES
from gpusched.formats.questions import Question

PICTURES = (".png", ".svg", ".pdf")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_SAVE_AS_UTF8 = "save the file as UTF-8"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def about(place: object) -> Iterator[None]:
    """Start the message of any error inside with the file that it concerns."""
    try:
        yield
    except Question as question:
        raise Question(
            f"{place}: {question}", *question.ways, otherwise=question.otherwise
        ) from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from None


def read_bytes(path: Path) -> bytes:
    too_large = InputError(f"the file is larger than the limit of {MOST_BYTES // 10**6} MB")
    if path.stat().st_size > MOST_BYTES:
        raise too_large
    data = bytearray()
    with path.open("rb") as file:
        while block := file.read(2**20):  # a pipe tells no size beforehand
            data += block
            if len(data) > MOST_BYTES:
                raise too_large
    return bytes(data)


def decode(data: bytes, encoding: str | None = None, *, advice: str = _SAVE_AS_UTF8) -> str:
    """The text, with every kind of line end made into a newline."""
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise InputError("this is an .xls, gzip or PDF file. Save it as .xlsx, CSV or plain text.")
    encoding = encoding or _encoding_of(data, advice)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"not {encoding} text ({error}); {advice}.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError("this is not a text file, nor an .xlsx workbook")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _encoding_of(data: bytes, advice: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) // 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        if not data.isascii():
            data.decode("utf-8")
    except UnicodeDecodeError as error:
        mixed = data[: 2**20].decode(errors="replace")
        if len(re.findall("[^\0-\x7f\ufffd]", mixed)) > mixed.count("\ufffd") > 0:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} is not UTF-8, as the rest is. Retype it, or {advice}."
            ) from None
        page = _code_page(data)
        log.warning(
            "The file is not UTF-8; reading it as %s. If names look wrong, %s.", page, advice
        )
        return page
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Western text has a few accents among plain letters; other scripts have runs of them."""
    if re.search(b"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        from charset_normalizer import from_bytes

        if guess := from_bytes(data, cp_isolation=_CODE_PAGES).best():
            return guess.encoding
    return "cp1252"


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """(number, line) for the lines that are neither blank nor a comment, one at a time."""
    number = 1
    counted = 0
    for found in re.finditer(r"\S[^\n]*", text):
        number += text.count("\n", counted, found.start())
        counted = found.start()
        if not found[0].startswith("#"):
            yield number, found[0]


def looks_like_json(text: str) -> bool:
    return bool(
        re.match(r"(?:\s*+(?://[^\n]*+|/\*(?s:.){0,2000}?\*/)){0,50}\s*+(\{|\[\s*[\[{\d])", text)
    )


def parse_json(text: str) -> Any:
    """Decimal fractions stay exact, and a key may not be given twice."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        whole = dict(pairs)
        if len(whole) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            twice = next(key for key, following in pairwise(keys) if key == following)
            raise InputError(f"the JSON key {twice!r} is given twice")
        return whole

    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        why = "JSON has no comments" if text.startswith(("//", "/*"), error.pos) else error.msg
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: broken or cut-off JSON ({why})") from None
    except (RecursionError, ValueError, ArithmeticError) as error:
        raise InputError(f"unusable JSON: {error}") from None


def check_output(path: Path, suffixes: Collection[str] = ()) -> None:
    """Refuse a path that could not be written, before the work that would fill it."""
    with about(path):
        if path.is_dir():
            raise InputError("this is a folder; give a file name")
        if suffixes and path.suffix.lower() not in suffixes:
            raise InputError(f"the name must end in {' or '.join(suffixes)}")
        if not path.parent.is_dir():
            raise InputError(f"the folder {path.parent} does not exist")
        probe = _beside(path)
        probe.touch()
        probe.unlink()


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    """Let `write` fill a temporary file, which then takes the place of `path` in one step.

    A file that is replaced keeps its mode and, where we may set them, its group and its owner.
    """
    with about(path):
        target = path.resolve()
        temporary = _beside(target)
        old = target.stat() if target.exists() else None
        try:
            temporary.touch(0o600 if old else 0o666)
            write(temporary)
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            if old:
                _inherit(temporary, old)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def _inherit(path: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
    with suppress(OSError):  # some file systems have no modes
        path.chmod(stat.S_IMODE(old.st_mode))


def write_text(path: Path, text: str) -> None:
    write_atomically(path, lambda temporary: temporary.write_bytes(text.encode()))


def _beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.part")
