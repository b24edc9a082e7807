"""Files of many instances: the OR-Library's, and Taillard's."""

import re
from collections.abc import Mapping

from gpusched.formats.benchmarks.plain import read_block
from gpusched.formats.building import Reading
from gpusched.formats.files import lines_of
from gpusched.formats.options import Options, pick

ORLIB_TITLE = re.compile(r"^[ \t]*+instance[ \t]++(\S++)[ \t]*+\n\s*+\+{3}", re.MULTILINE)
TAILLARD_TITLE = re.compile(
    r"^[ \t]*+(?:number|nb) of jobs\b[^\n]*+\n(?=\s*+\d+[ \t]+\d)", re.MULTILINE | re.IGNORECASE
)


def read_orlib(text: str, options: Options) -> Reading:
    titles = list(ORLIB_TITLE.finditer(text))
    index = pick([title[1] for title in titles], options.name)
    shop, layout, *_ = read_block(lines_of(_part(text, titles, index)), options)
    shop.name = titles[index][1].lower()
    return Reading(shop, f"OR-Library file, {layout}")


def read_taillard(text: str, options: Options, names: Mapping[str, str]) -> Reading:
    """An instance goes by its place in the file, from 1, or by its name.

    `names` has those for the start of a header: "jobs machines seed", with a job shop's two seeds.
    """
    titles = list(TAILLARD_TITLE.finditer(text))
    places = [str(number + 1) for number in range(len(titles))]
    headers = (text[title.end() : title.end() + 200].strip().partition("\n")[0] for title in titles)
    known = [names.get(" ".join(line.split()[:-2]), at) for line, at in zip(headers, places)]
    index = pick(places if str(options.name) in places else known, options.name)
    shop, layout, *_ = read_block(lines_of(_part(text, titles, index)), options, is_taillard=True)
    return Reading(shop, f"Taillard file, {layout}")


def _part(text: str, titles: list[re.Match[str]], index: int) -> str:
    """One instance's text, after as many empty lines as keep its line numbers right."""
    start = titles[index].start()
    end = titles[index + 1].start() if index + 1 < len(titles) else len(text)
    return "\n" * text.count("\n", 0, start) + text[start:end]
