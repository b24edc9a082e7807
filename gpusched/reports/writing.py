"""Where a report goes."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpusched.formats.files import about, write_text
from gpusched.formats.schedules.results import to_csv
from gpusched.notebooks import without_formulas
from gpusched.reports import latex, render
from gpusched.reports.layout import Section


class Report(str):
    """A report's text, which a notebook shows with its tables and plots."""

    sections: Sequence[Section] = ()

    def _repr_html_(self) -> str:
        return without_formulas(render.as_html(self.sections, _drawn(self.sections, None)))

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def report(*folders: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> str:
    """Compare the algorithms of an experiment, with tables, tests and plots.

    Args:
        *folders: One or more that `run_experiment` has written.
        out: A folder that gets the report as CSV, Markdown, LaTeX and HTML, and each plot as a PDF.

    Returns:
        The report as text. A notebook shows it with its tables and plots.

    Raises:
        InputError: If a folder holds no experiment, or the folders contradict each other.

    Examples:
        >>> _ = gs.run_experiment({"instances": ["ta001"], "algorithms": ["neh"]}, "neh", workers=1)
        >>> "1286" in gs.report("neh")
        True
    """
    from gpusched.reports import summary
    from gpusched.reports.runs import load_runs
    from gpusched.reports.sections import sections_of

    runs, notes, is_finished = load_runs([Path(folder) for folder in folders])
    sections = list(sections_of(runs, notes))
    if out is not None:
        with about(out):
            Path(out, "figures").mkdir(parents=True, exist_ok=True)
            Path(out, "tables").mkdir(exist_ok=True)
        instances = summary.by_instance(runs)
        files = {
            "instances.csv": _as_csv(instances, is_finished),
            "sizes.csv": _as_csv(summary.by_size(instances), is_finished),
            "report.md": render.as_markdown(sections),
            "report.tex": latex.as_latex(sections),
            "report.html": render.as_page(sections, _drawn(sections, Path(out, "figures"))),
        }
        files |= {f"tables/{name}.tex": text for name, text in latex.by_name(sections).items()}
        for name, text in files.items():
            write_text(Path(out, name), text)
    shown = Report(render.as_text(sections))
    shown.sections = sections
    return shown


def _drawn(sections: Sequence[Section], folder: Path | None) -> dict[str, bytes]:
    from gpusched.plots import save_figure
    from gpusched.plots.fonts import without_glyph_warnings

    pictures = {}
    for name, plot in (pair for section in sections for pair in section.plots.items()):
        axes = plot()
        picture = io.BytesIO()
        with without_glyph_warnings():
            axes.figure.savefig(picture, format="png", dpi=100)
        if folder:
            axes.figure.set_layout_engine("none")  # it is laid out now, which takes longest
            save_figure(axes, folder / f"{name}.pdf")
        pictures[name] = picture.getvalue()
    return pictures


def _as_csv(table: Any, is_finished: bool) -> str:
    """The columns of release 0.1.0 keep their places."""
    table = table.drop(columns="hits").assign(finished=is_finished, hits=table["hits"])
    return to_csv(
        [table.columns, *table.astype(object).where(table.notna(), "").itertuples(index=False)]
    )
