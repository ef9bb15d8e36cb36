"""Explore's page and its CSV file."""

import io
from collections.abc import Iterator
from typing import Annotated

import pyarrow as pa
import pyarrow.csv
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from wind_assets.report.page_parts import Page, Source
from wind_assets.warehouse.output import as_text_cell
from wind_assets.workbench._explore.choice import Asked, Choice, choose
from wind_assets.workbench._explore.figure import explore_figure, sampling, titled
from wind_assets.workbench._explore.rows import read_offer, read_rows
from wind_assets.workbench._farms import FarmView, View
from wind_assets.workbench._rendering import ThisVisit

routes = APIRouter()
_MOST_POINTS, _MOST_SIGNALS = 2_000_000, 12
"""The most that one chart can show. A CSV file has no limit."""


@routes.get("/explore")
def explore(visit: ThisVisit, view: View, asked: Annotated[Asked, Query()]) -> Response:
    source = view.site.source
    offer = source.shared(read_offer)
    choice = choose(asked, offer)
    too_much = _too_much(choice)
    rows = {} if too_much else {turbine: read_rows(source, choice, turbine) for turbine in choice.turbines}
    figure, period = explore_figure(choice, rows, source.catalogue), choice.end - choice.start
    values = {
        "choice": choice,
        "turbines": {name: name for name in offer.turbines},
        "signals": _signals(source),
        "figure": figure if figure["data"] else None,
        "too_much": too_much,
        "sampling": sampling(choice, rows),
        "without_data": [name for name, frame in rows.items() if frame[choice.signals].isna().all(axis=None)],
        "earlier": choice.query(start=choice.first_day - period, end=choice.last_day - period),
        "later": choice.query(start=choice.first_day + period, end=choice.last_day + period),
    }
    response = visit.show(Page("explore", "workbench/explore", values), view)
    # The page keeps its form, so that the choice can be narrowed.
    response.status_code = 422 if too_much else 200
    return response


@routes.get("/explore.csv")
def explore_csv(view: View, asked: Annotated[Asked, Query()]) -> Response:
    choice = choose(asked, view.site.source.shared(read_offer))
    name = f"{'simulated' if view.site.facts['is_simulated'] else 'signals'}-{choice.first_day}-{choice.last_day}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(_csv(view, choice), headers=headers, media_type="text/csv")


def _csv(view: FarmView, choice: Choice) -> Iterator[bytes]:
    """The CSV file's content, one turbine at a time, so that memory use does not grow with the farm."""
    for place, turbine in enumerate(choice.turbines):
        rows = read_rows(view.site.source, choice, turbine).astype({"ts": "datetime64[s]"})
        rows.insert(0, "turbine_id", as_text_cell(turbine))
        options = pyarrow.csv.WriteOptions(include_header=not place)
        pyarrow.csv.write_csv(pa.Table.from_pandas(rows, nthreads=1), text := io.BytesIO(), options)
        yield text.getvalue()


def _too_much(choice: Choice) -> str | None:
    if len(choice.signals) > _MOST_SIGNALS:
        return f"A chart shows at most {_MOST_SIGNALS} signals. Choose fewer, or download the CSV file."
    if (points := choice.points(choice.step)) > _MOST_POINTS:
        return (
            f"This choice has {points:,} points, and a chart holds at most {_MOST_POINTS:,}. "
            "Choose fewer turbines or signals, a shorter period or a longer step, or download the CSV file."
        )
    return None


def _signals(source: Source) -> dict[str, str]:
    """Each signal's title, in the order of the titles."""
    offer = source.shared(read_offer)
    titles = {name: titled(name, source.catalogue) for name in (*offer.scada_signals, *offer.measured_signals)}
    return dict(sorted(titles.items(), key=lambda item: item[1]))
