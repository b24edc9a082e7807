"""Fonts for users' names, in whatever script they are."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from matplotlib import font_manager

from gpusched.errors import log


def families_for(texts: Iterable[str]) -> list[str]:
    """The usual font, and then any that have letters which it lacks."""
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    families = [usual.family_name]
    missing = {ord(letter) for text in texts for letter in text} - usual.get_charmap().keys()
    for font in font_manager.fontManager.ttflist:
        if (
            missing
            and font.style == "normal"
            and not font.name.startswith(("Last Resort", "cm", "STIX"))
        ):
            with suppress(OSError, RuntimeError):
                if found := missing & font_manager.get_font(font.fname).get_charmap().keys():
                    families = [*families, font.name]
                    missing = missing - found
    if missing:
        log.warning(
            "No font here has the letters %s, so a .png or .pdf shows boxes for them. Install one, "
            "such as Noto Sans CJK, or draw to .svg or .html.",
            "".join(map(chr, sorted(missing)[:10])),
        )
    return families


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """`families_for` has said it once."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
