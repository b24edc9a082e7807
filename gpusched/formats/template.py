"""A filled-in workbook that shows every table that is read."""

from datetime import datetime
from pathlib import Path
from typing import Any

from gpusched.formats.tables import strict
from gpusched.formats.xlsx import Page, write_workbook

_ABOUT = [
    ("Operations", "A row for each step of a job. This is the only sheet that is needed."),
    ("", "Repeat a step with another machine if either can do it."),
    ("", "A wait, such as cooling, comes after its step. It also passes at night."),
    ("Jobs", "Any of these columns may be left out. A quantity multiplies the times."),
    ("", "Under After, list the jobs that must end first, with semicolons between them."),
    ("Machines", "How many alike there are, and any shifts that differ from the plant's."),
    ("Setups", "The time to change from the family of a row to that of a column."),
    ("", "Add a row Initial for the setups before a machine's first job."),
    ("Downtime", "When a machine stands still. Write 'all' for a holiday."),
    ("Overtime", "When a machine works beyond its shifts."),
    ("Travel", "How long a job needs from one machine to another."),
    (
        "Settings",
        "When the plan starts, and the working hours. Without them, write times for dates.",
    ),
    (
        "",
        "With its row Template version, no other heading is guessed at. Each is named.",
    ),
    (
        "To solve",
        "gpusched solve THIS.xlsx --objective tardiness --out plan.xlsx --gantt plan.html",
    ),
]
_OPERATIONS = [
    ("Job", "Step", "Machine", "Time per piece (min)", "Wait (min)"),
    ("Bracket", 10, "Saw", 2),
    ("Bracket", 20, "Mill", 6),
    ("Bracket", 30, "Paint", 3),
    ("Shaft", 10, "Saw", 5),
    ("Shaft", 20, "Lathe", 16),
    ("Shaft", 20, "Mill", 24),
    ("Shaft", 30, "Paint", 4),
    ("Flange", 10, "Lathe", 9),
    ("Flange", 20, "Mill", 5),
    ("Flange", 30, "Paint", 3),
    ("Housing", 10, "Saw", 8),
    ("Housing", 20, "Mill", 35),
    ("Housing", 30, "Lathe", 12),
    ("Housing", 40, "Paint", 9),
    ("Cover", 10, "Saw", 1.5),
    ("Cover", 20, "Mill", 4),
    ("Cover", 30, "Paint", 2),
]


def _on(day: int, hour: int) -> datetime:
    return datetime(2027, 1, day, hour)


_TABLES: dict[str, list[Any]] = {
    "Operations": _OPERATIONS,
    "Jobs": [
        ("Job", "Quantity", "Release", "Due", "Weight", "Family", "After"),
        ("Bracket", 40, None, _on(5, 12), 1, "Steel"),
        ("Shaft", 15, None, _on(5, 10), 3, "Steel"),
        ("Flange", 30, _on(4, 10), _on(6, 12), 1, "Brass"),
        ("Housing", 10, None, _on(6, 16), 2, "Aluminium"),
        ("Cover", 60, _on(4, 13), _on(5, 16), 1, "Aluminium"),
    ],
    "Machines": [("Machine", "Count", "Shifts", "Available from"), ("Mill", 2)],
    "Setups": [
        ("From / to (min)", "Steel", "Brass", "Aluminium"),
        ("Steel", 0, 15, 25),
        ("Brass", 15, 0, 20),
        ("Aluminium", 10, 20, 0),
    ],
    "Downtime": [("Machine", "From", "To"), ("Lathe", _on(5, 8), _on(5, 10))],
    "Overtime": [("Machine", "From", "To")],
    "Travel": [("From", "To", "Time (min)")],
}
_SETTINGS = [
    ("Start", _on(4, 8)),
    ("Shifts", "Mon-Fri 08:00-12:00 12:30-16:30"),
    ("Unit", "minutes"),
    (strict.VERSION_SETTING, strict.FORMAT_VERSION),
]


def write_template(path: Path) -> None:
    """The file appears in one step, complete."""
    pages = {title: Page(rows) for title, rows in _TABLES.items()}
    write_workbook(
        path, pages | {"Settings": Page(_SETTINGS, False), "Read me": Page(_ABOUT, False)}
    )
