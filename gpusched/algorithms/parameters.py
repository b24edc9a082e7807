"""Parameters are fields of small frozen dataclasses, validated by their annotations."""

import math
import typing
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, dataclass_transform

from gpusched.errors import InputError, real_number, unknown, whole_number

Parameters = TypeVar("Parameters")


class Range(NamedTuple):
    """Of a number, with both ends included."""

    least: float
    most: float = math.inf


class AnyOf(NamedTuple):
    """One or more of these names, joined by "+"."""

    names: tuple[str, ...]


class Printed(NamedTuple):
    """Marks a parameter by which we can depart from a paper's text."""

    value: object  # as the paper prints it
    otherwise: str  # what a run does instead, as a clause


Probability = Annotated[float, Range(0, 1)]
Amount = Annotated[float, Range(0, 1e6)]
Count = Annotated[int, Range(1, 10**9)]
PopulationSize = Annotated[int, Range(2, 10**7)]


@dataclass_transform(frozen_default=True, kw_only_default=True)
def parameters(cls: type[Parameters]) -> type[Parameters]:
    """Makes a class into a set of parameters."""
    return dataclass(frozen=True, kw_only=True)(cls)


def validated(name: str, value: object, hint: object) -> Any:
    """`value` as the type that `hint` names. Other hints than ours let anything through."""
    origin = typing.get_origin(hint)
    details = typing.get_args(hint)
    if origin in (typing.Union, UnionType) and len(details) == 2 and details[1] is NoneType:
        return None if value is None else validated(name, value, details[0])
    if origin is Literal:
        if value not in details:
            raise unknown(name, value, map(str, details))
        return value
    allowed: Range | AnyOf = Range(-math.inf)
    if origin is Annotated:
        hint = details[0]
        if isinstance(details[1], Range | AnyOf):
            allowed = details[1]
    if isinstance(allowed, AnyOf):
        names = value if isinstance(value, list | tuple) and value else str(value).split("+")
        return "+".join(validated(name, each, Literal[allowed.names]) for each in names)
    if hint is bool and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    if hint is int:
        return whole_number(name, value, *allowed)
    return real_number(name, value, *allowed) if hint is float else value
