"""What a worker does for the report while the run is busy with Dagster's records, and would leave it idle."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from wind_assets.farm.folder import Farm
from wind_assets.pipeline.workers import aside, each
from wind_assets.warehouse.build import warehouse_state

_LONGEST_PART = "turbines"
_begun: dict[Path, tuple[object, Callable[[], Any]]] = {}
"""By farm, the state of the warehouse and what waits for the part's pages."""


def load_report_libraries() -> None:
    aside(_load, None)


def begin_report(farm: Farm) -> None:
    """It writes nothing, so it needs no lock."""
    _begun[farm.root] = warehouse_state(farm), aside(partial(_render, farm), _LONGEST_PART)


def map_parts(farm: Farm, render: Callable[[str], Any], parts: Sequence[str]) -> Iterator[Any]:
    """As `each`, but a part that was begun on this very warehouse is not rendered again."""
    state, pages = _begun.pop(farm.root, (None, None))
    if pages is None or state != warehouse_state(farm):
        yield from each(render, parts)
    else:
        yield from each(render, [part for part in parts if part != _LONGEST_PART])
        yield pages()


def _render(farm: Farm, part: str) -> Any:
    from wind_assets.report.site import _render_part

    return _render_part(farm, part)


def _load(_: None) -> None:
    import plotly.graph_objects as go

    import wind_assets.report.site  # noqa: F401
    from wind_assets.report._html import compile_templates

    compile_templates()
    go.Figure(go.Heatmap(), {"template": "plotly_white"})
