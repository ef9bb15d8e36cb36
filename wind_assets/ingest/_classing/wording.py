"""Classifies log entries by their status and wording, using the vocabulary and `meanings/logs.toml`."""

import re
from functools import cache, lru_cache

from wind_assets.ingest._words import Word, entries, meaning, vocabulary

_DENIED = {"fault": "all_clear", "warning": "all_clear", "alarm": "all_clear", "symptom": "all_clear"}
_DENIED |= {"ok": "not_ok", "normal": "not_ok"}
_ASIDE = re.compile(
    r"\b(?:due to|because of|caused by|after|wegen|aufgrund|debido a|devido a|suite à|a causa di|pga)\b|[;,(]|\s-\s",
    re.IGNORECASE,
)
_WITHIN = {"generator": "generator_bearing", "rotor": "main_bearing"}
_CLAUSE_END = re.compile(r"[;,:(\uff0c\uff1b\u3002]|\.\s|\s-\s|\b(?:but|and|aber|und|pero|mais)\b", re.IGNORECASE)
_WORK = {"repair", "replace"}
_TRIP_QUANTITIES = {"temp", "pressure", "vibration", "acceleration", "particles", "current", "voltage", "frequency"}
_TRIP_QUANTITIES |= {"torque", "level", "rpm", "counter", "deviation", "difference"}
_CACHED = 2**16


@lru_cache(maxsize=_CACHED)
def concepts_in(text: str) -> frozenset[str]:
    """The concepts in a text. "No faults" gives `all_clear`, and "not ready" gives `not_ok`."""
    found, denies = set[str](), False
    for word in _words(text):
        denied = next((_DENIED[concept] for concept in word.concepts if denies and concept in _DENIED), None)
        found.update([denied] if denied else word.concepts)
        denies = "not" in word.concepts or (denies and word.concepts in (("filler",), ("active",)))
    return frozenset(found)


@lru_cache(maxsize=_CACHED)
def component_in(text: str, cell: str = "") -> str | None:
    """The component that an entry is about.

    The component column's `cell` takes precedence. In the text, the first clause that names a part decides, because
    later clauses tend to give causes.
    """
    in_text = next(filter(None, (meaning("component", concepts_in(part)) for part in _ASIDE.split(text))), None)
    whole = meaning("component", concepts_in(text))
    in_text = whole if in_text is None or _WITHIN.get(in_text) == whole else in_text
    if not cell:
        return in_text
    in_cell = meaning("component", concepts_in(cell))
    if in_cell is None:
        # A cell with known words names a part that is none of our components. Any other cell is a code, so the text
        # decides.
        return None if concepts_in(cell) - {"drive_train", "filler"} else in_text
    return in_text if in_text and _WITHIN.get(in_cell) == in_text else in_cell


@lru_cache(maxsize=_CACHED)
def alarm_category(message: str, status: str, flags: str) -> tuple[str, str | None]:
    """An alarm's category, and what decided it: the vendor's `status`, or the message's `words`."""
    said, marks = _said_by_alarm(message), [mark for mark in flags.split(" / ") if mark]
    verdicts = [_status(part) for part in (*(mark[1:] for mark in marks if mark[0] == "+"), *status.split(" / "))]
    if verdict := next((verdict for verdict in verdicts if verdict not in (None, "stop")), None):
        # Vendors also file protective stops under the IEC category "technical standby".
        is_trip = verdict == "requested_stop" and "standby" in status.lower() and tells_of_fault(message)
        return "fault" if is_trip else verdict, "status"
    if "stop" in verdicts:
        return meaning("stop_reason", said) or "fault", "status"
    category, denied = meaning("message", said), {_status(mark[1:]) for mark in marks if mark[0] == "-"} - {None}
    if denied & {"fault", "stop"} and category == "fault":
        return "warning", "status"
    if denied and (category is None or category in denied or ("stop" in denied and category == "requested_stop")):
        return "routine", "status"
    return (category, "words") if category else ("unclassed", None)


@lru_cache(maxsize=_CACHED)
def tells_of_fault(message: str) -> bool:
    return meaning("message", _said_by_alarm(message)) in ("fault", "warning")


@lru_cache(maxsize=_CACHED)
def order_kind(text: str, order_type: str) -> tuple[str, bool]:
    """A work order's kind, and whether it is only assumed to be a repair.

    An order that gives no hint counts as corrective, because a logbook of failures does not state kinds.
    """
    said, by_type = _said_by_order(text), kind_of_type(order_type)
    kind = by_type if by_type not in (None, "service") else meaning("order_text", said)
    if kind is None:
        return ("preventive", False) if by_type else ("corrective", True)
    return kind, kind == "corrective" and meaning("order_outcome", said) == "open"


def kind_of_type(order_type: str) -> str | None:
    """The kind of work that an order's type names. `service` is a visit of any kind."""
    if re.search(r"\d", order_type) and " " not in order_type:
        # SAP's standard types for a breakdown and for planned work. Other codes differ from company to company.
        return {"PM01": "corrective", "PM02": "preventive"}.get(order_type.upper())
    return meaning("order_type", concepts_in(order_type))


def has_gone(status: str) -> bool:
    return "gone" in vocabulary("transitions").concepts(status)


def _status(text: str) -> str | None:
    return meaning("status", concepts_in(text))


@lru_cache(maxsize=_CACHED)
def _words(text: str) -> list[Word]:
    return vocabulary("parts", "measures", "events").words(text)


def _said_by_alarm(message: str) -> frozenset[str]:
    said = concepts_in(message)
    words = [word for word in _words(message) if word.concepts or (len(word.text) > 1 and not word.text.isdigit())]
    is_shaft_speed = "speed" in said and "wind" not in said
    is_unclear = is_shaft_speed or not said.isdisjoint(_TRIP_QUANTITIES) or not all(word.concepts for word in words)
    ends_ok = "ok" in said and words[-1].concepts == ("ok",)
    return said.union(["unclear"] * is_unclear, ["ends_ok"] * ends_ok)


def _said_by_order(text: str) -> frozenset[str]:
    """The concepts in a work order's text. Work that is denied or put off gives `not_done`, `not_needed` or `to_do`."""
    work = set[str]()
    for clause in _CLAUSE_END.split(text):
        words = [word.concepts for word in _words(clause) if word.concepts != ("filler",)]
        is_pending = any("pending" in word for word in words)
        for at in (at for at, word in enumerate(words) if _WORK.intersection(word)):
            if _is_denied(words, at):
                work.add("not_needed" if is_pending else "not_done")
            elif is_pending or words[at + 1 :] == [("preventive",)]:  # "replacement planned"
                work.add("to_do")
            else:
                work.update(words[at])
    return concepts_in(text) - _WORK | work


def _is_denied(words: list[tuple[str, ...]], at: int) -> bool:
    """Whether the work named by word `at` is denied, as in "no bearing replaced" or "repair not possible"."""
    before = next((word for word in reversed(words[:at]) if not (word and _between().issuperset(word))), ())
    after = words[at + 1 : at + 3]
    denies_what_follows = len(after) == 2 and not _DENIED.keys().isdisjoint(after[1])  # "replaced, no leak"
    return "not" in (*before, *words[at]) or (after[:1] == [("not",)] and not denies_what_follows)


@cache
def _between() -> set[str]:
    """The concepts that may stand between a "not" and the work that it denies.

    Fluids may not: "no oil, pump replaced" denies the oil, and not the replacement.
    """
    return {concept for _, concepts in entries("parts") for concept in concepts} - {"oil", "water", "grease"} | {
        "pending"
    }
