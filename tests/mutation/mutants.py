"""Small faults to plant in the kernels and in the papers' algorithms."""

import ast
import copy
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

KERNEL_FAULTS = [
    (r" < ", " <= "),
    (r" <= ", " < "),
    (r" > ", " >= "),
    (r" >= ", " > "),
    (r" [-+] 1\b(?!\.)", ""),
    (r"__sync(warp|threads)\(\);", ";"),
    # Blocks share their scratch, or their work.
    (r"(?<!Index )warp_number\(\)", "(threadIdx.x / WARP)"),
    (r"(?<!Index )thread_number\(\)", "threadIdx.x"),
    (r"blockIdx\.x", "0"),
    # Only the first wave is done.
    (r"\+= (warp_count\(\)|thread_count\(\)|gridDim\.x)", "+= 1ll << 40"),
    # An offset into a batch has 32 bits.
    (r"\b(row|first) \* (jobs|length|size|count)", r"(unsigned)\1 * \2"),
    (r"for \(Index (\w+) = (warp_n|blockI)", r"for (int \1 = \2"),
    # A value is left over from the last piece of work.
    (
        r"(?<=  )(passed = end = makespan = 0|decoder\.reset\(\)|FOR_MACHINES.* front.* = 0);",
        ";",
    ),
]
_START_VALUE = re.compile(
    r" {4,}(int|bool|Time|Word|Cost|float|unsigned long long) \w+ = (0|false|NEVER)\b[^(]*;.*"
)
_OPPOSITES = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.Div: ast.Mult,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}


class Mutant(NamedTuple):
    path: Path
    line: int
    change: str  # the line as it is now, which names the mutant wherever the line moves
    text: str


def of_kernel(path: Path) -> Iterator[Mutant]:
    lines = path.read_text().splitlines()
    for at, line in enumerate(lines):
        code = line.partition("//")[0].rstrip()
        for pattern, replacement in KERNEL_FAULTS:
            for found in re.finditer(pattern, code):
                new = code[: found.start()] + found.expand(replacement) + code[found.end() :]
                change = new.strip() if new.strip() != ";" else f"{lines[at - 1].strip()} ;"
                yield Mutant(path, at + 1, change, "\n".join([*lines[:at], new, *lines[at + 1 :]]))
        loops = [number for number in range(at) if lines[number].startswith("  for (Index")]
        if loops and _START_VALUE.fullmatch(line):
            hoisted = [*lines[: loops[-1]], line, *lines[loops[-1] : at], *lines[at + 1 :]]
            yield Mutant(path, at + 1, f"once only: {code.strip()}", "\n".join(hoisted))


def of_python(path: Path) -> Iterator[Mutant]:
    """Every statement that acts is dropped, and the first operator of each line is turned."""
    tree, turned = ast.parse(path.read_text()), set()
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    for node in (inner for each in functions for line in each.body for inner in ast.walk(line)):
        before = copy.copy(node)
        if _acts(node):
            node.__class__, change = ast.Pass, f"without {ast.unparse(before)}"
        elif (kind := _operator(node)) in _OPPOSITES and node.lineno not in turned:
            turned.add(node.lineno)
            node.op = _OPPOSITES[kind]()
            node.ops = [node.op]
            change = ast.unparse(node)
        else:
            continue
        yield Mutant(path, node.lineno, change, ast.unparse(tree))
        node.__class__, node.__dict__ = type(before), vars(before)


def _acts(node: ast.AST) -> bool:
    if isinstance(node, ast.Assign):
        first = (
            node.targets[0].elts[0] if isinstance(node.targets[0], ast.Tuple) else node.targets[0]
        )
        return isinstance(first, ast.Subscript) or any(
            isinstance(used, ast.Name) and used.id == getattr(first, "id", None)
            for used in ast.walk(node.value)
        )
    return isinstance(node, ast.AugAssign) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    )


def _operator(node: ast.AST) -> type | None:
    if isinstance(node, ast.Compare) and len(node.ops) == 1:
        return type(node.ops[0])
    return type(node.op) if isinstance(node, ast.BinOp) else None
