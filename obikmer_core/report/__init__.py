"""The workflow's report: one HTML file with no script and nothing to fetch."""

from .inputs import FilterReport, QueryReport
from .page import write_report

__all__ = ["FilterReport", "QueryReport", "write_report"]
