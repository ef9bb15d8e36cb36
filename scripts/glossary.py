"""Write docs/glossary.md from the glossary of the pages: `python scripts/glossary.py`."""

import textwrap
from pathlib import Path

from wind_assets.report._glossary import definitions

PAGE = Path(__file__).resolve().parents[1] / "docs" / "glossary.md"
_HEAD = """\
<!-- Written by scripts/glossary.py. Edit wind_assets/report/glossary.toml. -->

# Glossary

The terms of the pages, the messages and the tables. Every report has the same glossary, in `glossary.html`.
"""


def markdown() -> str:
    entries = (
        f"\n## {term}\n\n{textwrap.fill(text, 120, break_on_hyphens=False)}\n" for term, text in definitions().items()
    )
    return _HEAD + "".join(entries)


if __name__ == "__main__":
    PAGE.write_text(markdown(), "utf-8")
