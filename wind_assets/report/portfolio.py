"""The portfolio's page, for the run that writes it and for the workbench that serves it."""

from wind_assets.report._pages.portfolio import farm_summary, portfolio_page, write_portfolio

__all__ = ["farm_summary", "portfolio_page", "write_portfolio"]
