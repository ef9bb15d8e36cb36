"""Bounds far above real exports, which keep a wrong or hostile file from exhausting the machine."""

UNPACKED_BYTES = 64 * 2**30
PACKING_RATIO = 500
RATIO_FREE_BYTES = 64 * 2**20
"""Up to this unpacked size, `PACKING_RATIO` does not apply."""
IN_MEMORY_BYTES = 2**30
"""The limit for what must be read whole: workbooks, and Parquet files or archives inside an archive."""
SHEET_CELLS = 30_000_000
ARCHIVE_DEPTH = 3
COLUMNS = 10_000
TAGS = 200_000
LINE_BYTES = 2**20
TITLE_LINES = 100
TURBINES = 2_000
FIRST_YEAR, LAST_YEAR = 1980, 2099
