"""A page of the report as the answer to a request: with the user's name, and the links that only a server has."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from wind_assets.farm.portfolio import Portfolio
from wind_assets.pipeline.portfolio import portfolio_settings
from wind_assets.report.page_parts import Page
from wind_assets.workbench._access.users import User, Viewer
from wind_assets.workbench._farms import FarmView, ServedFarms
from wind_assets.workbench._messages import request_path


@dataclass(frozen=True)
class Visit:
    """What templates get as `workbench`."""

    user: User
    top: str
    """The relative link from the page to the server's root."""
    today: date
    portfolio_name: str | None

    @property
    def can_act(self) -> bool:
        return self.user.role == "editor"

    def show(self, page: Page, view: FarmView | None = None) -> HTMLResponse:
        """Render a page for this visit. Without a `view`, it is a page of the portfolio."""
        if view is None:
            return HTMLResponse(page.render(workbench=self))
        portfolio = self.portfolio_name and {"name": self.portfolio_name, "link": "../../reports/index.html"}
        return HTMLResponse(page.render(workbench=self, farm=view.site.facts, portfolio=portfolio))


def today() -> date:
    """Today's date in UTC, by the server's clock.

    Due dates are compared with this, and not with the end of the data.
    """
    return datetime.now(UTC).date()


def _visit(request: Request, user: Viewer, farms: ServedFarms) -> Visit:
    home = farms.home
    name = (portfolio_settings(home).name or home.root.name) if isinstance(home, Portfolio) else None
    return Visit(user, "../" * request_path(request).count("/"), today(), name)


ThisVisit = Annotated[Visit, Depends(_visit)]
