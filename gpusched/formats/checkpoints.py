"""A checkpoint as JSON. A digest covers all of it, since a damaged one could prove a falsehood."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from gpusched.errors import InputError, whole_number
from gpusched.formats.files import about, parse_json, read_bytes, write_text
from gpusched.formats.options import MOST_BYTES
from gpusched.problems import Shop
from gpusched.search.checkpoint import Branch, Checkpoint, OpenTree

FORMAT = "gpusched checkpoint"
FORMAT_VERSION = 1
_ADVICE = "It is left as it is. To start anew, delete it or name another file."


def write_checkpoint(path: Path, shop: Shop, checkpoint: Checkpoint) -> None:
    """In one step, so that a killed process leaves the old file or the new one."""
    text = _text(shop, checkpoint)
    if len(text) > MOST_BYTES:  # it could not be read again
        text = _text(shop, checkpoint._replace(tree=None))
    write_text(path, text)


def read_checkpoint(path: Path, shop: Shop) -> Checkpoint | None:
    """None if the file is absent or empty. Anything but a whole one of this shop is refused."""
    with about(path):
        data = read_bytes(path) if path.exists() else b""
        if not data:
            return None
        try:
            return _checkpoint(_intact(data), shop)
        except InputError as error:
            raise InputError(f"{error}. {_ADVICE}") from None


def _text(shop: Shop, checkpoint: Checkpoint) -> str:
    tree = checkpoint.tree
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "instance": shop.name,
        "checksum": shop.checksum,
        "runs": checkpoint.runs,
        "sequence": checkpoint.sequence.tolist(),
        "lower_bound": checkpoint.lower_bound,
        "tree": tree and tree._asdict() | {"branches": list(map(_branch_document, tree.branches))},
    }
    return json.dumps(document | {"digest": _digest(document)}) + "\n"


def _branch_document(branch: Branch) -> dict[str, Any]:
    untried = [row.tobytes().hex() for row in branch.untried]
    return {"path": branch.path.tolist(), "untried": untried}


def _digest(document: dict[str, Any]) -> str:
    """Of the values, so that line ends and indentation do not count."""
    return hashlib.sha256(json.dumps(document, sort_keys=True, default=str).encode()).hexdigest()


def _intact(data: bytes) -> dict[str, Any]:
    try:
        document = parse_json(data.decode("utf-8-sig"))
    except (InputError, UnicodeError) as error:
        raise InputError(f"this is no checkpoint, or a damaged one: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"this is no checkpoint, whose 'format' would be {FORMAT!r}")
    version = document.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"this checkpoint has the format_version {version!r:.20}, but this release reads "
            f"{FORMAT_VERSION}. If it comes from a later one, upgrade gpusched"
        )
    if document.pop("digest", None) != _digest(document):
        raise InputError("this checkpoint is damaged, as its contents do not match its digest")
    return document


def _checkpoint(document: dict[str, Any], shop: Shop) -> Checkpoint:
    if document.get("checksum") != shop.checksum:
        name = document.get("instance")
        whose = f" ({name!s:.80})" if name else ""
        raise InputError(
            f"this checkpoint is of another shop{whose}: the times, rules or objective differ"
        )
    try:
        tree = document["tree"]
        checkpoint = Checkpoint(
            sequence=shop.solution(document["sequence"]),
            lower_bound=whole_number("lower_bound", document["lower_bound"]),
            tree=None if tree is None else _tree(tree, shop.jobs),
            runs=whole_number("runs", document["runs"]),
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"this checkpoint is damaged ({error})") from None
    if not shop.own_objective:
        cost = shop.cost_of(shop.end_ticks(checkpoint.sequence))
        if cost < checkpoint.lower_bound:
            raise InputError("this checkpoint is damaged, as its solution beats its bound")
    return checkpoint


def _tree(document: dict[str, Any], jobs: int) -> OpenTree:
    branches = tuple(_branch(each, jobs) for each in document.pop("branches"))
    numbers = {name: whole_number(name, value) for name, value in document.items()}
    return OpenTree(branches=branches, **numbers)


def _branch(document: dict[str, Any], jobs: int) -> Branch:
    """Compiled code checks no index, so nothing may reach it that is not a path."""
    path = np.array(document["path"], dtype=np.int64).reshape(-1)
    if len(np.intersect1d(path // 2, np.arange(jobs))) != len(path) or len(path) == jobs:
        raise ValueError("a branch has no true path")
    untried = np.frombuffer(bytes.fromhex("".join(document["untried"])), np.uint8)
    return Branch(path, untried.reshape(len(path) + 1, -(-2 * jobs // 8)))
