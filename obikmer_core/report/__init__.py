"""The workflow's report: one HTML file with no script and nothing to fetch."""

from .page import write_report
from .result_sections import FilterReport

__all__ = ["FilterReport", "write_report"]
