"""What a heading says about its row or column."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from gpusched.formats.tables.lexicon import (
    BATCHES,
    MEASURES,
    PIECES,
    RULES,
    UNIT_WORDS,
    WORDS,
)

PER_BATCH = -1

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_BORDERS = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=\D)|(?<=\D)(?=\d)"
)
_PER = re.compile(
    r"(?:/|\b(?:per|pro|je|par|por|each)\b) ?(?P<count>[1-9][\d,.]{0,8})? ?(?P<what>[^\W\d_]*)",
    re.IGNORECASE,
)
_SIGNS_OF_MEASURES = "%°€$£¥"
_NUMBER_WORDS = ["no", "nr", "num", "number", "nummer", "numero", "nombre"]
_LONGEST = 120
_SHORT = {"j": "job", "m": "machine", "o": "step"}
# Where a heading has words of several roles, the first of these is what it is about.
_PRECEDENCE = """setup due release quantity total weight priority figure family note
    count start end duration unit step machine job id"""
_ONLY_IN_WORDS = {"second", "day", "tag", "week", "std", "dia", "ore"}  # also mean other things


class Heading(NamedTuple):
    """A heading, taken apart."""

    text: str
    role: str  # "" if its words suggest none
    is_certain: bool  # all its words are known
    is_about_it: bool  # the role's word comes last, as in "net weight" but not "weight check"
    rank: int  # lower for a more usual word
    words: tuple[str, ...]  # without numbers and units
    roles: frozenset[str]  # of all those words
    is_numbered: bool
    unit: int  # in seconds, or 0
    is_letter_unit: bool  # its unit is only a last letter, as in "time_h"
    remark: str  # what stands in brackets
    per: int  # the pieces that a time is for, or PER_BATCH, or 0 if it does not say
    is_rate: bool  # it holds pieces in one `unit`
    is_measure: bool  # it has a unit that is not one of time
    rule: str  # in words, what it would restrict, if it seems to restrict something

    @property
    def sure_role(self) -> str:
        """Its role, unless it has other words, or is one of a series such as "Part 2"."""
        return self.role if self.is_certain and not self.is_numbered else ""


class _Per(NamedTuple):
    rest: str  # the heading without those words
    pieces: int = 0
    rate_unit: int = 0


def folded(label: object) -> str:
    """A name as it is compared: case, spacing and a closing full stop do not count."""
    text = unicodedata.normalize("NFKC", str(label)).casefold()
    return " ".join("".join(each if each.isprintable() else " " for each in text).split()).rstrip(
        "."
    )


def headings_of(labels: Iterable[object]) -> list[Heading]:
    """Of one header. Beside "Time A", the letter in "Time D" is a machine's, and no unit."""
    found = list(map(heading, labels))
    others = {(each.words[:1], each.unit) for each in found if not each.remark}
    stems = [stem for stem, _ in others]
    return [
        each._replace(unit=0, is_certain=False, words=(*each.words, each.text[-1].lower()))
        if each.is_letter_unit and stems.count(each.words[:1]) > 1
        else each
        for each in found
    ]


@lru_cache(maxsize=8192)
def heading(label: object) -> Heading:
    """What its words say, with no regard to the headings beside it."""
    text = str(label)
    shown = "" if text.startswith("=") else text[:_LONGEST]  # a job may be called =SUM(A1)
    per = _per(shown)
    remark = " ".join(each for pair in _BRACKETS.findall(per.rest) for each in pair if each)
    tokens = _tokens(_BRACKETS.sub(" ", per.rest).replace("#", " no ").replace("∑", "sum"))
    words = [part for token in tokens if not token.isdecimal() for part in _known_parts(token)]
    unit = per.rate_unit or _unit_in(re.findall(r"(?<!\w)[^\W\d_]+(?!\w)", remark))
    is_letter_unit = False
    if _ends_in_a_unit(tokens, words) and not (unit and len(words[-1]) == 1):
        is_letter_unit = len(words[-1]) == 1
        unit = UNIT_WORDS[words.pop()]
        words = words or ["time"]
    is_measure = _is_measure(tokens, remark, shown) and not per.rate_unit
    if per.rate_unit:
        words = [word for word in words if word not in (*PIECES, "rate", "speed", "output")]
    known = [WORDS[word] for word in words if word in WORDS]
    role = _role(tokens, words)
    if role in ("", "quantity") and per.pieces and len(known) == len(words):
        role = "duration"
    nouns = [word for word in words if WORDS.get(word, ("?",))[0] not in ("", "id", "date")]
    return Heading(
        text=text,
        role=role,
        is_certain=len(known) == len(words),
        is_about_it=bool(nouns) and WORDS.get(nouns[-1], ("",))[0] in (role, "duration"),
        rank=min((rank for own, rank in known if own == role), default=99),
        words=tuple(words),
        roles=frozenset(role for role, _ in known),
        is_numbered=any(token.isdecimal() for token in tokens) and "based" not in words,
        unit=unit,
        is_letter_unit=is_letter_unit,
        remark=remark.lower(),
        per=per.pieces or int(any(WORDS.get(word, ("",))[0] == "each" for word in words)),
        is_rate=bool(per.rate_unit),
        is_measure=is_measure,
        rule=next((RULES[each] for each in ["".join(tokens), *tokens] if each in RULES), ""),
    )


def _per(text: str) -> _Per:
    """Finds "per piece", "/1000", "per batch" and "per hour"."""
    spaced = re.sub(r"_|(?<=[a-z])(?=Per[A-Z\d])|(?<=Per)(?=[A-Z\d])", " ", text)
    for found in _PER.finditer(spaced):
        what = "".join(_tokens(found["what"]))
        before = _tokens(spaced[: found.start()])
        last = before[-1] if before else ""
        rest = spaced[: found.start()] + spaced[found.end() :]
        follows_a_time = last in UNIT_WORDS or WORDS.get(last, ("",))[0] == "duration"
        count = int(re.sub(r"\D", "", found["count"] or "1"))
        is_spelt = not found[0].startswith("/")
        if what in UNIT_WORDS and not follows_a_time and not found["count"]:
            is_of_pieces = last in PIECES or WORDS.get(last, ("",))[0] == "quantity"
            if is_of_pieces or (last.isalpha() and len(last) > 3 and last not in MEASURES):
                return _Per(rest, 1, UNIT_WORDS[what])
        elif what in BATCHES and (is_spelt or follows_a_time):
            return _Per(rest, PER_BATCH)
        elif follows_a_time or (is_spelt and (what in PIECES or found["count"])):
            return _Per(rest, count)
    return _Per(text)


def _ends_in_a_unit(tokens: list[str], words: list[str]) -> bool:
    """In "Time M1", the number shows that M is no unit."""
    if not words or words[-1] not in UNIT_WORDS:
        return False
    if len(words[-1]) > 1 and words[-1] not in _ONLY_IN_WORDS:
        return True
    is_timed = any(WORDS.get(word, ("",))[0] in ("duration", "setup", "due") for word in words)
    return is_timed and not tokens[-1].isdecimal()


def _is_measure(tokens: list[str], remark: str, text: str) -> bool:
    in_brackets = remark.lower().partition("/")[0].strip()
    has_a_sign = any(sign in remark for sign in _SIGNS_OF_MEASURES)
    ends_so = len(tokens) > 1 and len(tokens[-1]) > 1 and tokens[-1] in MEASURES
    is_a_letter = len(in_brackets) == 1 and in_brackets not in text  # "(L)" may name a machine
    return has_a_sign or ends_so or (in_brackets in MEASURES and not is_a_letter)


def unit_named(cell: object) -> int:
    """In seconds, if the cell holds a unit and no more, such as "Min." or "[h]"; else 0."""
    return UNIT_WORDS.get(folded(cell).strip("()[]").partition("/")[0], 0)


def _tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", _BORDERS.sub(" ", text)).lower().replace("ł", "l")
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", re.sub(r"\bset.up", "setup", text))


def _unit_in(words: list[str]) -> int:
    """A single letter counts only in lower case: "(H)" may be the name of a machine."""
    return next(
        (
            UNIT_WORDS[each]
            for word in words
            if (each := word if len(word) == 1 else word.lower()) in UNIT_WORDS
        ),
        0,
    )


def _singular(token: str) -> str | None:
    endings = (
        ("", ""),
        ("s", ""),
        ("es", ""),
        ("ies", "y"),
        ("n", ""),
        ("en", ""),
        ("e", ""),
        ("i", "o"),
    )
    forms = (token.removesuffix(old) + new for old, new in endings if token.endswith(old))
    return next(
        (form for form in forms if form in WORDS and (form == token or len(form) > 2)), None
    )


def _known_parts(token: str, depth: int = 2) -> list[str]:
    """A word, or those that it is glued from, as in "jobid" and "Auftragsnummer"."""
    if token in UNIT_WORDS or (token := _singular(token) or token) in WORDS:
        return [token]
    for cut in range(len(token) - 2, 2, -1) if depth else ():
        first = _singular(token[:cut])
        if first and WORDS[first][0] not in ("id", "each"):
            rest = _known_parts(token[cut:], depth - 1)
            if all(part in WORDS for part in rest) and (
                len(rest[0]) > 2 or rest[0] in ("id", "nr", "no")
            ):
                return [first, *rest]
    return [token]


def _role(tokens: list[str], words: list[str]) -> str:
    roles = [WORDS[word][0] for word in words if WORDS.get(word, ("",))[0]]
    found = set(roles)
    is_plural = bool(tokens) and _singular(tokens[-1]) not in (None, tokens[-1])
    if words and words[0] in _NUMBER_WORDS and is_plural and len(found) > 1:
        # "Number of machines", and neither "machine number" nor "número de máquina".
        if "machine" in found:
            return "count"
        return "figure" if "step" in found else "quantity"
    if roles[-2:] == ["duration", "unit"] or words[:2] == ["unit", "of"]:
        return "unit"
    for role, evidence in (
        ("due", {"delivery", "date"}),
        ("quantity", {"size", "job"}),
        ("count", {"quantity", "machine"}),
        ("release", {"count", "date"}),
        ("figure", {"delivery", "duration"}),
        ("family", {"setup", "group"}),
        ("family", {"setup", "family"}),
        ("family", {"job", "group"}),
    ):
        if evidence <= found:
            return role
    if [token for token in tokens if token != "ordered"] in (["units"], ["pieces"]):
        return "quantity"
    role = next((role for role in _PRECEDENCE.split() if role in found), "")
    return "note" if "date" in found and role in ("", "job") else role


def candidates(headings: list[Heading], role: str) -> list[int]:
    """The columns whose headings name the role, the plainest first."""
    own = [at for at, each in enumerate(headings) if each.sure_role == role]
    return sorted(own, key=lambda at: (headings[at].rank, len(set(headings[at].roles) - {"id"})))


def series_role(labels: list[Heading]) -> str:
    """What labels such as M1, M2 or "Job A", "Job B" are, if most of them agree."""
    roles = [
        _SHORT.get(own.words[0], heading(own.words[0]).role)
        for own in labels[:50]
        if own.words
        and (
            (own.is_numbered and len(own.words) == 1)
            or (own.is_certain and own.is_numbered)
            or (len(own.words) == 2 and len(own.words[1]) == 1)
        )
    ]
    usual = max(set(roles), key=roles.count, default="")
    return usual if 2 * roles.count(usual) > len(labels[:50]) else ""
