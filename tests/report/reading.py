"""Reading a report's pages, and changing the warehouse behind them."""

import html
import json
import re

import duckdb

from wind_assets.report._pages.site import Site
from wind_assets.warehouse.query import connect


def source(farm, page):
    return (farm.reports / page).read_text("utf-8")


def served(farm, page, **shared):
    """One page of the warehouse as it is now, which is quicker than writing the report."""
    with Site(farm) as site:
        return site.page(page).render(farm=site.facts, **shared)


def words(markup):
    markup = re.sub(r'<a class="term".*?>(.*?)</a>', r"\1", markup)
    return " ".join(html.unescape(re.sub(r"<script.*?</script>|<.*?>", " ", markup, flags=re.S)).split())


def text(farm, page):
    return words(source(farm, page))


def figures_in(markup):
    return [json.loads(figure) for figure in re.findall(r'application/json">(.*?)</script>', markup)]


def figures(farm, page):
    return figures_in(source(farm, page))


def traces(figure):
    """By name, with those of the option that each menu starts at."""
    panels = [panel for menu in figure.get("choices", []) for panel in menu["options"][menu["chosen"]]["panels"]]
    return {trace.get("name"): trace for trace in figure["data"] + [one for panel in panels for one in panel["traces"]]}


def warning_page(farm, turbine, method="fleet_nbm"):
    with connect(farm) as connection:
        query = "select warning_id from warnings where turbine_id = ? and method = ?"
        ((warning_id,),) = connection.execute(query, [turbine, method]).fetchall()
    return f"warnings/{warning_id}.html"


def change(farm, sql):
    with duckdb.connect(farm.warehouse) as connection:
        connection.execute(sql)
