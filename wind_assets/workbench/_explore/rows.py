"""The chosen signals of one turbine, from SCADA and from the occasional measurements."""

import pandas as pd

from wind_assets.report.page_parts import Source
from wind_assets.warehouse.sql import identifier, literal
from wind_assets.workbench._explore.choice import STEPS, Choice, Offer

_CHOSEN = "turbine_id = $turbine and ts >= $start and ts < $end"


def read_offer(source: Source) -> Offer:
    warehouse = source.warehouse
    turbines = warehouse.rows("select turbine_id from turbine_register order by all")
    measured = warehouse.rows("select distinct signal from measurements order by all")
    return Offer(
        turbines=[row["turbine_id"] for row in turbines],
        scada_signals=warehouse.signals,
        measured_signals=[row["signal"] for row in measured],
        data_until=warehouse.facts["data_until"],
    )


def read_rows(source: Source, choice: Choice, turbine: str) -> pd.DataFrame:
    """A column for each signal, and a row for each step that has data. `ts` is the start of the step."""
    offer, is_clean = source.shared(read_offer), choice.asked.values == "clean"
    scada = [identifier(name) for name in choice.columns if name in offer.scada_signals]
    measured = [
        f"if(signal = {literal(name)}, value, null) as {identifier(name)}"
        for name in choice.columns
        if name in offer.measured_signals
    ]
    tables = []
    if scada:
        tables.append(f"select ts, {', '.join(scada)} from scada_{choice.asked.values} where {_CHOSEN}")
    if measured:
        is_wanted = f"signal in ({', '.join(map(literal, choice.columns))}) and (is_valid or {not is_clean})"
        tables.append(f"select ts, {', '.join(measured)} from measurements where {_CHOSEN} and {is_wanted}")
    summaries = [f"{_summary(source, name, choice)} as {identifier(name)}" for name in choice.columns]
    query = f"""
        select time_bucket($step, ts) as ts, {", ".join(summaries)}
        from ({" union all by name ".join(tables)}) group by 1 order by 1
    """
    return source.warehouse.frame(query, turbine=turbine, start=choice.start, end=choice.end, step=STEPS[choice.step])


def _summary(source: Source, name: str, choice: Choice) -> str:
    """The SQL aggregate that reduces a signal's readings within one step to a single value."""
    column = identifier(name)
    if name in source.catalogue and source.catalogue[name].statistic in ("min", "max"):
        return f"{source.catalogue[name].statistic}({column})"
    # The mean of 350° and 10° is north, not south.
    if choice.step != "10min" and "direction" in name and name.endswith("_deg") and "_std_" not in name:
        mean = f"degrees(atan2(avg(sin(radians({column}))), avg(cos(radians({column})))))"
        return f"if(min({column}) < 0, {mean}, ({mean} + 360) % 360)"
    return f"avg({column})"
