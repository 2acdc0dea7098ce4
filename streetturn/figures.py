"""Every figure, as a function that returns a Matplotlib Figure. Save one with `.savefig("name.pdf")`.

`narrow=True` fits it to a phone, or to one column of a paper. `ax=` draws on axes of your own, one for each panel.
In a program that has imported `matplotlib.pyplot`, `plt.show()` shows the figures.
"""

from streetturn.report.figures.comparison import comparison, tradeoff
from streetturn.report.figures.core import core
from streetturn.report.figures.day import emissions, gains, payments
from streetturn.report.figures.flows import flows
from streetturn.report.figures.negotiation import negotiation
from streetturn.report.figures.simulation import simulation
from streetturn.report.figures.study import study
from streetturn.report.figures.sweep import sweep
from streetturn.report.figures.timetables import timetables

__all__ = [
    "comparison",
    "core",
    "emissions",
    "flows",
    "gains",
    "negotiation",
    "payments",
    "simulation",
    "study",
    "sweep",
    "timetables",
    "tradeoff",
]
