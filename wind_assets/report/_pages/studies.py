"""The studies that have a page."""

import html
import re
from pathlib import Path
from urllib.parse import quote


def find_studies(folder: Path) -> dict[str, str]:
    """Titles by link, relative to the report."""
    studies = {}
    for page in sorted(folder.glob("*/index.html")):
        title = re.search(r"<h1>(.*?)</h1>", page.read_text(encoding="utf-8", errors="replace"), re.DOTALL)
        link = quote(page.relative_to(folder.parent).as_posix())
        studies[link] = html.unescape(title[1]) if title else page.parent.name
    return studies
