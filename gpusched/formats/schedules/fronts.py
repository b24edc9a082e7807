"""A front as JSON, and as CSV with a row for each point."""

import dataclasses
from typing import Any

from gpusched.formats.schedules.results import to_csv
from gpusched.search import Front
from gpusched.version import __version__

FORMAT = "gpusched front"
FORMAT_VERSION = 1
SUFFIXES = (".json", ".csv")


def front_document(front: Front) -> dict[str, Any]:
    """All that is needed to cite it, and to get its schedules again."""
    shop = front.shop
    document: dict[str, Any] = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "instance": shop.name,
        "checksum": shop.checksum,
        "objectives": [each.objective_name for each in front.shops],
        "budget": dataclasses.asdict(front.budget),
    }
    for name in ("seed", "backend", "threads", "optimal", "evaluations", "schedules", "stopped"):
        document[name] = getattr(front, name)
    return document | {
        "seconds": round(front.seconds, 6),
        "hypervolume": front.hypervolume() if front.has_hypervolume else None,
        "reference_point": front.reference_point,
        "left_out": shop.left_out,
        "costs": front.costs,
        "sequences": front.sequences,
    }


def front_csv(front: Front) -> str:
    """Its header identifies it: the objectives, and then "sequence"."""
    points = zip(front.costs.tolist(), front.sequences.tolist())
    rows = [[*costs, " ".join(map(str, sequence))] for costs, sequence in points]
    return to_csv([[*front.objectives, "sequence"], *rows])
