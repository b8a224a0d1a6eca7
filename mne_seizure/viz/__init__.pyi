from ._html import html_page as html_page
from ._html import html_table as html_table
from ._html import tag as tag
from ._overview import plot_overview
from ._report import make_report
from ._results import plot_delays, plot_feature_ranking, plot_tradeoff
from ._scores import describe_scores as describe_scores
from ._traces import plot_event

__all__ = [
    "make_report",
    "plot_delays",
    "plot_event",
    "plot_feature_ranking",
    "plot_overview",
    "plot_tradeoff",
]
