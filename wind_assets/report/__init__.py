"""The pages of the report and of the studies, with their templates and charts.

They read the warehouse and change nothing in it. The workbench serves the same pages.
"""

__all__ = ["monthly", "page_parts", "portfolio", "site", "study", "unexplained"]
