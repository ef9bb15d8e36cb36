import csv
import io
import subprocess
import sys

import duckdb
import pytest

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.warehouse.query import QueryError, print_query

REMARKS = ["=1+1", "+1", "-x", "@sum(a1)", "\t=1", " =1", 'a,"b"\nc', "a\r=b", "<script>", "30 °C"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def write(path, remarks):
    with duckdb.connect(path) as connection:
        connection.execute("create table notes as select unnest(?) as remark, -1.5 as change", [remarks])


@pytest.fixture
def farm(tmp_path):
    write(tmp_path / "warehouse.duckdb", REMARKS)
    return Farm(tmp_path)


def output(farm, sql, as_csv=False, out=None):
    out = out or io.StringIO()
    print_query(farm, sql, as_csv, out)
    return out.getvalue()


def test_csv_defuses_formulas_and_keeps_numbers_and_other_text(farm):
    text = output(farm, 'select remark as "=name", change from notes', as_csv=True)
    assert list(csv.reader(io.StringIO(text, newline=""))) == [
        ["'=name", "change"],
        *([f"'{remark}", "-1.5"] for remark in REMARKS[:6]),
        *([remark, "-1.5"] for remark in REMARKS[6:]),
    ]


def test_csv_spells_times_nulls_and_repeated_names(farm):
    sql = "select timestamp '2020-01-02 03:10' as a, null as a, -3 as n, timestamptz '2020-01-02 03:00+01' as z;"
    assert output(farm, sql, as_csv=True) == "a,a,n,z\n2020-01-02 03:10:00,,-3,2020-01-02 02:00:00+00\n"


def test_a_table_is_aligned_and_shows_control_characters(farm):
    sql = "from (values ('a' || chr(27) || '[2J', 5), (null, 100)) as t (text, n) order by n desc"
    assert output(farm, sql).splitlines() == [
        "text        n",
        "--------  ---",
        "NULL      100",
        "a\\x1b[2J    5",
        "(2 rows)",
    ]


def test_rows_too_wide_for_the_terminal_become_blocks(farm, monkeypatch):
    monkeypatch.setenv("COLUMNS", "32")
    text = output(farm, "select 'T1' as id, 'The gearbox oil is much hotter than expected.' as summary", out=Terminal())
    assert text == "id       T1\nsummary  The gearbox oil is much\n         hotter than expected.\n\n(1 row)\n"


def test_a_long_table_says_that_it_is_cut_and_csv_is_whole(farm):
    assert output(farm, "from range(5000)").endswith("(the first 1000 rows; --csv gives all)\n")
    assert output(farm, "from range(5000) order by 1 desc", as_csv=True).split()[1:] == [
        str(number) for number in reversed(range(5000))
    ]


@pytest.mark.parametrize(
    ("sql", "part"),
    [
        ("show tables", "notes"),
        ("describe notes", "VARCHAR"),
        ("summarize notes", "null_percentage"),
        ("explain from notes", "notes"),
        ("pivot notes on change using count(*)", "-1.5"),
        ("from notes where false", "(0 rows)"),
    ],
)
def test_other_ways_to_read(farm, sql, part):
    assert part in output(farm, sql)


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("delete from notes", "read-only"),
        ("explain analyze delete from notes", "read-only"),
        ("copy notes to 'out.csv'", "read-only"),
        ("explain analyze copy notes to 'out.csv'", "no other file"),
        ("select 1; drop table notes", "one query"),
        ("", "one query"),
        ("from nots", "The tables are notes"),
        ("select remak from notes", "remark"),
        ("selec 1", "syntax error"),
    ],
)
def test_wrong_queries_are_explained_and_write_nothing(farm, monkeypatch, sql, message):
    monkeypatch.chdir(farm.root)
    before = farm.warehouse.read_bytes()
    with pytest.raises(QueryError, match=message):
        output(farm, sql)
    assert {path: path.read_bytes() for path in farm.root.iterdir()} == {farm.warehouse: before}


@pytest.mark.parametrize("read_only", [True, False])
def test_a_notebooks_own_connection_hides_no_newer_file(farm, read_only):
    with duckdb.connect(farm.warehouse, read_only=read_only):
        assert "(10 rows)" in output(farm, "from notes")
        write(farm.root / "new.duckdb", ["new"])
        (farm.root / "new.duckdb").replace(farm.warehouse)
        assert "(1 row)" in output(farm, "from notes")


def test_a_missing_or_damaged_warehouse(tmp_path):
    with pytest.raises(StorageError, match="wind-assets run"):
        output(Farm(tmp_path), "select 1")
    (tmp_path / "warehouse.duckdb").write_bytes(b"x" * 20000)
    with pytest.raises(StorageError, match="delete it and run again"):
        output(Farm(tmp_path), "select 1")


def test_a_query_loads_no_heavy_library(farm):
    script = (
        "import sys, pathlib; from wind_assets.warehouse.query import Farm, print_query;"
        "print_query(Farm(pathlib.Path(sys.argv[1])), 'from notes');"
        "print(sorted({'pandas', 'pydantic', 'pyarrow', 'numpy'} & set(sys.modules)))"
    )
    finished = subprocess.run([sys.executable, "-c", script, farm.root], capture_output=True, text=True, check=True)
    assert finished.stdout.endswith("(10 rows)\n[]\n")
