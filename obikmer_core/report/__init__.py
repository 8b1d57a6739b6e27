"""The workflow's report: one HTML file with no script and nothing to fetch."""

from .page import write_report
from .results import FilterReport

__all__ = ["FilterReport", "write_report"]
