"""The glossary's page, for a farm and for a portfolio."""

from wind_assets.report._glossary import PATH, anchor, definitions, with_code
from wind_assets.report._html import Page
from wind_assets.report._pages.source import Routes, Source


def glossary_page() -> Page:
    entries = [(anchor(term), term, with_code(text)) for term, text in definitions().items()]
    return Page(PATH, "glossary", {"entries": entries})


class GlossaryPage:
    def __init__(self, source: Source) -> None:
        self.routes: Routes = {PATH: lambda warnings: glossary_page()}
