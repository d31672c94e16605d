"""One self-contained HTML file that hands a result to people who have no app."""

from standoff.report.document import render_report

__all__ = ["render_report"]
