"""The workflow's report: one HTML file with no script and nothing to fetch."""

from .page import write_report
from .subjects import FilterReport, QueryReport, SearchReport

__all__ = ["FilterReport", "QueryReport", "SearchReport", "write_report"]
