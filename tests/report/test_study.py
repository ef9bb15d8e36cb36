import csv
import json
import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from wind_assets.report.study import as_text, write_study
from wind_assets.studies.contract import StudyResult

FIGURES = pd.DataFrame(
    {
        "remark": ["=1+1", " @cmd", "<script>x</script>", None],
        "-drift": [-0.123456789, 12345.678, np.nan, 2.0],
        "count": pd.array([-3, None, 5, 7], dtype="Int64"),
        "is_caught": [True, False, True, False],
        "at": pd.to_datetime(["2024-01-02 00:00", "2024-01-02 03:40", None, None]),
    }
)


def study(**tables):
    return StudyResult("Drifts & <b>steps</b>", tables, notes=["Retrospective: it looks ahead."])


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    write_study(study(figures=FIGURES), tmp_path)
    assert read_csv(tmp_path / "tables/figures.csv")[:4] == [
        ["remark", "'-drift", "count", "is_caught", "at"],
        ["'=1+1", "-0.123456789", "-3", "True", "2024-01-02 00:00:00"],
        ["' @cmd", "12345.678", "", "False", "2024-01-02 03:40:00"],
        ["<script>x</script>", "", "5", "True", ""],
    ]


def test_labels_in_the_index_and_in_several_levels_become_columns(tmp_path):
    rows = pd.DataFrame({"turbine": ["A", "A", "B"], "size": [2, 4, 2], "caught": [0, 1, 1]})
    tables = {"wide": rows.pivot_table(["caught"], "turbine", "size"), "filtered": rows[rows["caught"] > 0]}
    write_study(study(**tables, empty=pd.DataFrame()), tmp_path)
    assert read_csv(tmp_path / "tables/wide.csv")[:2] == [["turbine", "caught 2", "caught 4"], ["A", "0.0", "1.0"]]
    assert read_csv(tmp_path / "tables/filtered.csv")[0] == ["turbine", "size", "caught"]


def test_page_escapes_text_and_says_when_data_is_simulated(tmp_path):
    page = write_study(study(figures=FIGURES), tmp_path, is_simulated=True).read_text("utf-8")
    assert "&lt;script&gt;x" in page and "<script>x" not in page and "<b>steps" not in page
    assert "Simulated data" in page and "Retrospective" in page
    assert "imulated" not in write_study(study(), tmp_path).read_text("utf-8")


def test_of_a_figures_tags_only_line_breaks_are_followed(tmp_path):
    figure = go.Figure(go.Scattergl(y=[1], name="<a href='#'>T</a><br>p < 1", hovertemplate="<i>%{y}<extra></extra>"))
    page = write_study(StudyResult("Title", {}, {"curve": figure}), tmp_path).read_text("utf-8")
    (trace,) = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["data"]
    assert trace["name"] == "&lt;a href='#'>T&lt;/a><br>p &lt; 1"
    assert trace["hovertemplate"] == "&lt;i>%{y}<extra></extra>"
    assert trace["type"] == "scatter"


def test_a_rerun_removes_its_old_tables_only(tmp_path):
    folder = tmp_path / "study"
    write_study(study(old=FIGURES), folder)
    (folder / "summary.txt").write_text("not the page's")
    write_study(study(**{"../new": FIGURES}), folder)
    assert [path.name for path in tmp_path.rglob("*.csv")] == ["%2E%2E%2Fnew.csv"]
    assert (folder / "summary.txt").exists()


def test_long_tables_are_cut_visibly_and_whole_in_the_csv(tmp_path):
    result = study(long=pd.DataFrame({"value": range(1000)}))
    assert "The first 300 of 1,000 rows" in write_study(result, tmp_path).read_text("utf-8")
    assert "960 more rows in tables/long.csv" in as_text(result)
    assert len(read_csv(tmp_path / "tables/long.csv")) == 1001


def test_text_holds_tables_and_notes_and_cannot_steer_the_terminal():
    text = as_text(study(figures=FIGURES, odd=pd.DataFrame({"name": ["a\x1b[2Jb"]}), none=pd.DataFrame()))
    lines = [line.split() for line in text.splitlines()]
    assert ["=1+1", "-0.1235", "-3", "yes", "2024-01-02"] in lines
    assert ["@cmd", "12,346", "-", "no", "2024-01-02", "03:40"] in lines
    assert "\x1b" not in text and "(no rows)" in text and text.endswith("- Retrospective: it looks ahead.")
