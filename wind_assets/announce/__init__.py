"""Sends messages and webhook events about warnings, and records what people do about them.

Whatever reads or writes reviews, cases or past announcements in the farm's `journal/` belongs here.
"""

__all__ = [
    "cases",
    "current",
    "events",
    "notices",
    "notify",
    "outcomes",
    "reviews",
    "settings",
    "upgrade",
    "webhooks",
    "wording",
]
