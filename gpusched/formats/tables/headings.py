"""What a heading says about its row or column."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from gpusched.formats.tables.lexicon import UNIT_WORDS, WORDS

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_BORDERS = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=\D)|(?<=\D)(?=\d)"
)
_LONGEST = 120
_SHORT = {"j": "job", "m": "machine", "o": "step"}
# Where a heading has words of several roles, the first of these is what it is about.
_PRECEDENCE = """setup due release quantity total weight priority figure family note
    count start end duration unit step machine job id"""
_ONLY_IN_WORDS = {"second", "day", "tag", "week", "std", "dia", "ore"}  # also mean other things


class Heading(NamedTuple):
    text: str
    role: str  # "" if its words suggest none
    is_certain: bool  # all its words are known
    is_about_it: bool  # the role's word comes last, as in "net weight" but not "weight check"
    rank: int  # lower for a more usual word
    words: tuple[str, ...]  # without numbers and units
    roles: frozenset[str]  # of all those words
    is_numbered: bool
    unit: int  # in seconds, or 0
    remark: str  # what stands in brackets

    @property
    def sure_role(self) -> str:
        """Its role, unless it has other words, or is one of a series such as "Part 2"."""
        return self.role if self.is_certain and not self.is_numbered else ""

    @property
    def is_per_piece(self) -> bool:
        return "each" in self.roles or bool(
            re.search(r"/|\b(per|pro|je|par|por|each)\b", self.remark)
        )


def folded(label: object) -> str:
    """A name as it is compared: case, spacing and a closing full stop do not count."""
    text = unicodedata.normalize("NFKC", str(label)).casefold()
    return " ".join("".join(each if each.isprintable() else " " for each in text).split()).rstrip(
        "."
    )


@lru_cache(maxsize=8192)
def heading(label: object) -> Heading:
    text = str(label)
    shown = "" if text.startswith("=") else text[:_LONGEST]  # a job may be called =SUM(A1)
    remark = " ".join(each for pair in _BRACKETS.findall(shown) for each in pair if each)
    tokens = _tokens(_BRACKETS.sub(" ", shown).replace("#", " no ").replace("∑", "sum"))
    words = [part for token in tokens if not token.isdecimal() for part in _known_parts(token)]
    unit = _unit_in(re.findall(r"[^\W\d_]+", remark))
    is_timed = any(WORDS.get(word, ("",))[0] in ("duration", "setup", "due") for word in words)
    if words and words[-1] in UNIT_WORDS:
        is_doubtful = len(words[-1]) == 1 or words[-1] in _ONLY_IN_WORDS
        if is_timed or not is_doubtful:
            unit = UNIT_WORDS[words.pop()]
            words = words or ["time"]
    known = [WORDS[word] for word in words if word in WORDS]
    role = _role(tokens, [role for role, _ in known if role])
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
        remark=remark.lower(),
    )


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


def _role(tokens: list[str], roles: list[str]) -> str:
    found = set(roles)
    if roles[:1] == ["id"] and (len(tokens) > 2 or tokens[-1].endswith("s")) and len(found) > 1:
        # "Number of machines", and not "machine number".
        if "machine" in found:
            return "count"
        return "figure" if "step" in found else "quantity"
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
    if tokens in (["units"], ["pieces"]):
        return "quantity"
    role = next((role for role in _PRECEDENCE.split() if role in found), "")
    return "note" if "date" in found and role in ("", "job") else role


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
