"""Why the numbers after a line `jobs machines` fit no layout."""

from collections.abc import Sequence

from gpusched.errors import InputError
from gpusched.formats.numbers import is_number


def size_mismatch(
    rows: Sequence[tuple[int, list[str]]], jobs: int, machines: int, size: str
) -> InputError:
    """`rows` has each line's number and cells. `size` says where the size comes from."""
    shapes = {machines: jobs, jobs: machines, 2 * machines: jobs}
    lines = [line for line, _ in rows]
    widths = [len(cells) for _, cells in rows]
    for line, cells in rows:
        if odd := [cell for cell in cells if not is_number(cell)]:
            return InputError(f"line {line}: {odd[0][:40]!r} is not a number")
    if widths[0] == 1 and len(set(widths[1:])) == 1 and shapes.get(widths[1]) == len(rows) - 1:
        return InputError(
            f"line {lines[0]} has one number before the times. That is usually a number of "
            "factories. If so, remove the line, and give that number with --factories."
        )
    if widths == [3 * machines] * jobs:
        return InputError(
            f"line {lines[0]}: there are three numbers for each operation, as for uncertain times. "
            "Only a machine and one time are read; keep the time that you want to plan with."
        )
    width = max(shapes, key=lambda each: (widths.count(each), each == widths[0]))
    for count, own in ((2 * jobs, machines), (shapes[width], width)):
        if len(rows) > count + 1 and widths[:count] == [own] * count:
            return InputError(
                f"line {lines[count]} starts a further block of numbers after the {jobs} jobs, "
                "such as travel or setup times. It is not read in this layout: remove it, or put "
                "setups on a sheet of their own."
            )
    is_all = sum(widths) == jobs * machines
    for line, found in zip(lines, widths):
        if found != width:
            ways = []
            if is_all:
                ways.append("if rows run over several lines, pass --layout jobs|machines")
            if len(rows) == jobs and not any(each % 2 for each in widths):
                ways.append("if jobs differ in length, pass --problem jobshop")
            advice = f" But {'; '.join(ways)}." if ways else ""
            return InputError(
                f"line {line} has {found} numbers where {width} are expected ({size}). "
                f"It is cut off or damaged.{advice}"
            )
    state = "The file is cut off" if len(rows) < shapes[width] else "There are too many rows"
    advice = " If all lines are times, pass --layout jobs|machines." if width == 2 else ""
    return InputError(
        f"{size}, so {shapes[width]} rows should follow, but there are {len(rows)}, up to line "
        f"{lines[-1]}. {state}.{advice}"
    )
