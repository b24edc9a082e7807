"""Pictures. Each plot draws on the axes that it is given, or on a new figure, and returns them."""

from gpusched.plots.convergence import convergence
from gpusched.plots.figures import save_figure
from gpusched.plots.fronts import front
from gpusched.plots.gantt import gantt
from gpusched.plots.page import save_gantt_page

__all__ = ["convergence", "front", "gantt", "save_figure", "save_gantt_page"]
