"""The caption that the report prints under a method's or a study's figure."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def captioned(figure: "Figure", caption: str) -> "Figure":
    return figure.update_layout(meta={"caption": caption})
