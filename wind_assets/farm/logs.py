"""The columns of the alarm log and the work orders, as every stage after ingest sees them."""

from typing import Literal

import pandas as pd
import pyarrow as pa

ALARM_CATEGORIES = ("routine", "requested_stop", "warning", "fault", "unclassed")
StopCause = Literal[
    "fault", "repair", "maintenance", "requested stop", "unexplained stop", "grid", "curtailment", "icing", "storm",
    "low wind", "starting",
]  # fmt: skip
"""What an alarm rule may give as the reason for a stop."""
WORK_ORDER_KINDS = ("corrective", "preventive", "inspection")

ALARMS = pa.schema([
    ("turbine_id", pa.string()),
    ("started_at", pa.timestamp("us")),
    ("ended_at", pa.timestamp("us")),  # null where the log gives no end
    ("message", pa.string()),
    ("component", pa.string()),
    ("code", pa.string()),
    ("template", pa.string()),  # the message without its numbers
    ("category", pa.string()),
    ("episode_started_at", pa.timestamp("us")),  # shared by the repeats of one alarm on one turbine
    ("classed_by", pa.string()),  # rule, status, words or stop; null where unclassed
    ("iec_category", pa.string()),  # the export's own IEC 61400-26-1 category, as written; null where it has none
    ("cause", pa.string()),  # of a stop, by the user's rules; null where no rule gives one
    ("stop_cause", pa.string()),  # from the rules, the IEC category or the words; null if unknown
    ("stop_cause_by", pa.string()),  # rule, iec category or words
    ("stop_iec_category", pa.string()),  # in our spelling; null where the cause alone decides it
])  # fmt: skip

WORK_ORDERS = pa.schema([
    ("turbine_id", pa.string()),
    ("started_at", pa.timestamp("us")),
    ("ended_at", pa.timestamp("us")),
    ("component", pa.string()),
    ("description", pa.string()),
    ("kind", pa.string()),
    ("is_assumed", pa.bool_()),  # true for corrective work that the order does not state, or says is not done
])  # fmt: skip


def corrective(work_orders: pd.DataFrame) -> pd.DataFrame:
    """The work orders that repair a failure. An order without a kind counts, since a logbook of failures gives none.

    Args:
        work_orders: Rows with the columns of `WORK_ORDERS`.

    Returns:
        Those rows that are neither preventive work nor inspections.
    """
    if "kind" not in work_orders:
        return work_orders
    return work_orders[~work_orders["kind"].isin(WORK_ORDER_KINDS[1:])]


def repairs(work_orders: pd.DataFrame) -> pd.DataFrame:
    """The corrective work orders that may close a warning.

    Args:
        work_orders: Rows with the columns of `WORK_ORDERS`.

    Returns:
        The corrective rows, without those that are only assumed to be repairs.
    """
    orders = corrective(work_orders)
    return orders[~orders["is_assumed"].isin([True])] if "is_assumed" in orders else orders
