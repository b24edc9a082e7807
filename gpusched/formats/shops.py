"""Our own JSON, which holds any shop. Its keys are the keywords of that kind's class."""

import inspect
import re
from decimal import Decimal
from typing import Any

from gpusched.errors import InputError, unknown
from gpusched.formats.building import Reading, as_problem, keywords_of
from gpusched.formats.dates import calendar_of, date_of, exceptions_of, with_exceptions
from gpusched.formats.files import parse_json
from gpusched.formats.options import Options
from gpusched.importing import is_a_function
from gpusched.problems import FlowShop, JobShop, OpenShop, Shop
from gpusched.problems.calendar import Calendar

FORMAT = "gpusched shop"
FORMAT_VERSION = 1
# For a shop with holidays, due dates on the calendar or parts left out, which 0.2.0 does not know.
PLANT_FORMAT_VERSION = 2
LATEST_FORMAT_VERSION = 3  # for a shop with any of the keys below
_LATEST = {"initial_setups", "waits", "travel", "after", "machine_hours", "products", "quantities"}
MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')
_BY_JOB = ("due_dates", "products", "quantities")
_SHOWN = (*_BY_JOB, "step_names", "closed", "machine_hours", "undated", "left_out")
_KINDS: dict[str, Any] = {"flowshop": FlowShop, "jobshop": JobShop, "openshop": OpenShop}


def shop_document(shop: Shop) -> dict[str, Any]:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "problem": shop.problem}
    keywords = keywords_of(shop) | {"objective": shop.objective_name}
    for name in ("flow", "machines", "times", "routes"):
        if name in inspect.signature(type(shop)).parameters:
            keywords[name] = getattr(shop, name)
    dates = shop.calendar and {"start": str(shop.calendar.start), "shifts": shop.calendar.shifts}
    shown = {"unit": shop.unit, "step_names": shop.step_names, **(dates or {})}
    of_a_plant: dict[str, Any] = {
        **(exceptions_of(shop.calendar) if shop.calendar else {}),
        "products": shop.products,
        "quantities": shop.quantities,
        "due_dates": shop.due_dates and [each and str(each) for each in shop.due_dates],
        "undated": sorted(shop.undated),
        "left_out": shop.left_out,
    }
    if any(of_a_plant.values()):
        document["format_version"] = PLANT_FORMAT_VERSION
    document |= keywords | {key: value for key, value in (shown | of_a_plant).items() if value}
    if document.keys() & _LATEST:
        document["format_version"] = LATEST_FORMAT_VERSION
    return document


def read_shop(text: str, options: Options) -> Reading:
    document = parse_json(text)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(f"expected one JSON object whose 'format' is {FORMAT!r}")
    version = document.pop("format_version", None)
    if version not in (FORMAT_VERSION, PLANT_FORMAT_VERSION, LATEST_FORMAT_VERSION):
        raise InputError(
            f"this shop has the format_version {version}, but this release reads up to "
            f"{LATEST_FORMAT_VERSION}. If it comes from a later one, upgrade gpusched."
        )
    problem = document.pop("problem", None)
    if str(problem) not in _KINDS:
        raise unknown("problem", problem, _KINDS)
    shown = {key: document.pop(key, None) for key in _SHOWN}
    own = Options(**{key: document.pop(key, None) for key in ("unit", "start", "shifts")})
    taken = inspect.signature(_KINDS[problem]).parameters.values()
    main, *keywords = (each.name for each in taken if each.kind != each.VAR_KEYWORD)
    for key, value in document.items():
        if key not in (main, *keywords):
            raise unknown(f"key of a {problem}", key, [main, *keywords])
        wanted = {"name": str, "job_names": list, "machine_names": list}.get(key, object)
        if value is not None and not isinstance(value, wanted):
            raise InputError(f"{key!r} must be a {wanted.__name__}, not {value!r:.60}")
    if is_a_function(named := document.get("objective")):
        if options.objective is None:
            raise InputError(
                f"this shop's objective is the function {named!r:.80}, and opening a file never "
                "runs code. Name the objective yourself, with --objective (objective= in Python)."
            )
        del document["objective"]
    rows = document.get(main)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"a {problem} needs {main!r}, a list with a list for each job")
    document[main] = [list(map(_by_number, row)) for row in rows]
    for key in document.keys() & {"downtime", "after"}:
        document[key] = _by_number(document[key])
    shop = _KINDS[problem](**document)
    shop.unit = own.unit
    _show(shop, shown, calendar_of(own, own.unit))
    return Reading(as_problem(shop, options), f"{FORMAT} JSON")


def _show(shop: Shop, shown: dict[str, Any], calendar: Calendar | None) -> None:
    """Gives the shop its calendar, and what only says how its schedules are shown."""
    lengths = {"step_names": shop.operations, **dict.fromkeys(_BY_JOB, shop.jobs)}
    for key, value in shown.items():
        if value is not None and not isinstance(value, list):
            raise InputError(f"{key!r} must be a list, not {value!r:.60}")
        if value is not None and len(value) != lengths.get(key, len(value)):
            raise InputError(f"{key!r} must be a list of {lengths[key]} entries")
    if not all(type(job) is int for job in shown["undated"] or ()):
        raise InputError("'undated' must list numbers of jobs")
    shop.step_names = shown["step_names"] and list(map(str, shown["step_names"]))
    shop.calendar = with_exceptions(calendar, shown["closed"], shown["machine_hours"])
    shop.products = shown["products"] and [each and str(each) for each in shown["products"]]
    if not all(type(each) in (int, Decimal, type(None)) for each in shown["quantities"] or ()):
        raise InputError("'quantities' must list numbers")
    shop.quantities = shown["quantities"] and [
        float(each) if isinstance(each, Decimal) else each for each in shown["quantities"]
    ]
    shop.undated = frozenset(shown["undated"] or ())
    shop.left_out = tuple(map(str, shown["left_out"] or ()))
    if shown["due_dates"]:
        dates = (each and date_of(each, None) for each in shown["due_dates"])
        shop.due_dates = [(own[0].date() if own[1] else own[0]) if own else None for own in dates]


def _by_number(value: Any) -> Any:
    """The keys of a JSON object are text."""
    if not isinstance(value, dict):
        return value
    return {int(key) if re.fullmatch(r"0|[1-9]\d{0,17}", key) else key: value[key] for key in value}
