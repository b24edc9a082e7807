"""Our own JSON, which holds any shop. Its keys are the keywords of that kind's class."""

import inspect
import re
from typing import Any

from gpusched.errors import InputError, unknown
from gpusched.formats.building import Reading, as_problem, keywords_of
from gpusched.formats.dates import calendar_of
from gpusched.formats.files import parse_json
from gpusched.formats.options import Options
from gpusched.importing import is_a_function
from gpusched.problems import FlowShop, JobShop, OpenShop, Shop

FORMAT = "gpusched shop"
FORMAT_VERSION = 1
MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')
_KINDS: dict[str, Any] = {"flowshop": FlowShop, "jobshop": JobShop, "openshop": OpenShop}


def shop_document(shop: Shop) -> dict[str, Any]:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "problem": shop.problem}
    keywords = keywords_of(shop) | {"objective": shop.objective_name}
    for name in ("flow", "machines", "times", "routes"):
        if name in inspect.signature(type(shop)).parameters:
            keywords[name] = getattr(shop, name)
    dates = shop.calendar and {"start": str(shop.calendar.start), "shifts": shop.calendar.shifts}
    shown = {"unit": shop.unit, "step_names": shop.step_names, **(dates or {})}
    return document | keywords | {key: value for key, value in shown.items() if value}


def read_shop(text: str, options: Options) -> Reading:
    document = parse_json(text)
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise InputError(f"expected one JSON object whose 'format' is {FORMAT!r}")
    version = document.pop("format_version", None)
    if version != FORMAT_VERSION:
        raise InputError(
            f"this shop has the format_version {version}, but this release reads {FORMAT_VERSION}. "
            "If it comes from a later one, upgrade gpusched."
        )
    problem = document.pop("problem", None)
    if str(problem) not in _KINDS:
        raise unknown("problem", problem, _KINDS)
    steps = document.pop("step_names", None)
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
    document[main] = [list(map(_by_machine, row)) for row in rows]
    if "downtime" in document:
        document["downtime"] = _by_machine(document["downtime"])
    shop = as_problem(_KINDS[problem](**document), options)
    if steps is not None and (not isinstance(steps, list) or len(steps) != shop.operations):
        raise InputError(f"'step_names' must be a list of {shop.operations} names")
    shop.step_names = steps and list(map(str, steps))
    shop.unit = own.unit
    shop.calendar = calendar_of(own, own.unit)
    return Reading(shop, f"{FORMAT} JSON")


def _by_machine(value: Any) -> Any:
    """The keys of a JSON object are text."""
    if not isinstance(value, dict):
        return value
    return {int(key) if re.fullmatch(r"0|[1-9]\d{0,17}", key) else key: value[key] for key in value}
