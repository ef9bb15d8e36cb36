"""The web application: it serves the report's pages, and adds Explore, cases, sign-in and a JSON API.

A page that needs no server belongs in `report`.
"""

__all__ = ["app", "server"]
