"""Turns indicators into warnings.

What decides when a warning opens and closes, how severe it is and what it says belongs here, and so do the user's
limits. Computing indicators belongs in `detectors`.
"""

__all__ = ["episodes", "explanation", "groups", "kinds", "limit_kind", "limits", "outcomes", "settings", "warnings"]
