"""A warning as it is after the actions that no run has seen yet."""

from wind_assets.reference.outcomes import CLOSING
from wind_assets.report.page_parts import Row

_NO_CASE = {
    **dict.fromkeys(["assignee", "due_on", "outcome", "review_status", "review_note", "reviewer", "reviewed_at"]),
    **dict.fromkeys(["is_dismissed", "dismissal_has_lapsed"], False),
}


def with_case(warning: Row, case: Row | None) -> Row:
    """A warning's row with its case applied. `case` is a row of `read_cases`, or None if nobody has acted on it."""
    row = warning | {name: case[name] if case else default for name, default in _NO_CASE.items()}
    was_closed_by_outcome = warning["close_reason"] in CLOSING
    if case and case["is_closed_by_outcome"] and (warning["is_open"] or was_closed_by_outcome):
        closed = {"closed_at": case["outcome_applies_from"], "close_reason": case["outcome"]}
        return row | closed | {"is_open": False, "current_severity": None}
    # The outcome was taken back, so the warning reopens. A warning that was closed by the outcome of another method's
    # warning has no outcome itself, and stays closed.
    if was_closed_by_outcome and warning["outcome"] in CLOSING:
        # The next run will tell whether it would have closed by itself since.
        reopened = {"closed_at": None, "close_reason": None, "current_severity": warning["peak_severity"]}
        return row | reopened | {"is_open": True, "now": warning["now"] or warning["at_first"]}
    return row
