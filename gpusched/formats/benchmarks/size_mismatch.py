"""Why the numbers after a line `jobs machines` fit no layout. It says only what was seen."""

from collections.abc import Sequence

from gpusched.errors import InputError
from gpusched.formats.benchmarks.flexible import is_a_job
from gpusched.formats.numbers import is_number
from gpusched.formats.questions import Question, way

UNKNOWN_LAYOUT = "Either numbers are missing or too many, or this is a layout that is not known."
Rows = Sequence[tuple[int, list[str]]]  # each line's number and cells


def size_mismatch(rows: Rows, jobs: int, machines: int, size: str) -> InputError:
    """`size` says where the size comes from."""
    shapes = {machines: jobs, jobs: machines, 2 * machines: jobs}
    lines = [line for line, _ in rows]
    widths = [len(cells) for _, cells in rows]
    for line, cells in rows:
        if odd := [cell for cell in cells if not is_number(cell)]:
            return InputError(f"line {line}: {odd[0][:40]!r} is not a number")
    if widths[0] == 1 and len(set(widths[1:])) == 1 and shapes.get(widths[1]) == len(rows) - 1:
        return InputError(
            f"line {lines[0]} has one number before the times. A number of factories is read "
            "there only before pairs of a machine and a time."
        )
    if widths == [3 * machines] * jobs:
        return InputError(
            f"line {lines[0]}: there are three numbers for each operation, as for uncertain times. "
            "Only a machine and one time are read; keep the time that you want to plan with."
        )
    width = max(shapes, key=lambda each: (widths.count(each), each == widths[0]))
    for count, own in ((2 * jobs, machines), (shapes[width], width)):
        if len(rows) > count + 1 and widths[:count] == [own] * count:
            return more_follows(rows[count:], jobs)
    if len(rows) > jobs + 1 and all(is_a_job(cells) for _, cells in rows[:jobs]):
        return more_follows(rows[jobs:], jobs)
    is_cut_off = len(rows) <= shapes[width] and set(widths[:-1]) == {width} and widths[-1] <= width
    otherwise = "The file seems to be cut off." if is_cut_off else UNKNOWN_LAYOUT
    ways = [way("jobs differ in length", problem="jobshop")]
    if width == 2 or sum(widths) == jobs * machines:
        meaning = "the first line holds times too" if set(widths) == {2} else "rows run over lines"
        ways += [way(meaning, layout=each) for each in ("jobs", "machines")]
    for line, found in zip(lines, widths):
        if found != width:
            seen = f"line {line} has {found} numbers where {width} are expected ({size})."
            return Question(seen, *ways, otherwise=otherwise)
    seen = (
        f"{size}, so {shapes[width]} rows should follow, but there are {len(rows)}, up to line "
        f"{lines[-1]}. {otherwise}"
    )
    return Question(seen, *ways)


def more_follows(rows: Rows, jobs: int) -> InputError:
    """For the rows after a whole instance."""
    widths = [len(cells) for _, cells in rows]
    size = rows[0][1] + rows[1][1] if widths[:2] == [1, 1] else rows[0][1]
    counts = [int(each) for each in size if each.isdecimal() and len(each) < 10]
    following = widths[2:3] if widths[0] == 1 else widths[1:2]
    is_a_size = len(size) == len(counts) == 2 and len(set(widths)) > 1
    if is_a_size and set(following) & {*counts, 2 * counts[1]}:
        return InputError(
            f"line {rows[0][0]}: a second instance seems to start here. Put each in its own file."
        )
    return InputError(
        f"line {rows[0][0]} starts a further block of numbers after the {jobs} jobs, such as "
        "travel or setup times. It is not read in this layout: remove it, or put setups on a sheet "
        "of their own."
    )
