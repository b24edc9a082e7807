"""Files to read, and a user who does what a refusal advises."""

import io
import re
import shlex

import openpyxl

import gpusched as gs


def workbook(change=None, **sheets):
    """A sheet is text with commas, or rows. `change` gets the book before it is saved."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        if isinstance(rows, str):
            rows = [
                [
                    float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None
                    for cell in line.split(",")
                ]
                for line in rows.splitlines()
            ]
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(file)
    return file.getvalue()


def reader(folder):
    def read(content, **options):
        (folder / "plan.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return gs.load(folder / "plan.csv", **options)

    return read


def offers(error):
    """Each reading that a message offers: the keywords of `load`, the jobs and the machines."""
    found = []
    for flags, jobs, machines in re.findall(
        r"with (--.*?): (\d+) jobs? on (\d+) machine", str(error)
    ):
        words = shlex.split(flags)
        way = {}
        for name, value in zip(words[::2], words[1::2]):
            way[name[2:]] = [*way.get("column", []), value] if name == "--column" else value
        found.append((way, int(jobs), int(machines)))
    return found


def ways_out(error):
    return [way for way, _, _ in offers(error)]


def named_routes(shop):
    def named(step):
        able = step if isinstance(step, dict) else dict([step])
        return {str(shop.machine_label(machine)): time for machine, time in able.items()}

    return {
        str(shop.job_label(job)): list(map(named, route)) for job, route in enumerate(shop.routes)
    }
