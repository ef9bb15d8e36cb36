"""Private. What all messages share: the farm's name, and the link to the evidence."""

from urllib.parse import quote

from wind_assets.announce.settings import NotifySettings
from wind_assets.farm.config import FarmConfig
from wind_assets.storage.names import to_key


def titled(config: FarmConfig, text: str) -> str:
    return f"{config.name}{' (simulated)' if config.simulated else ''}: {text}"


def page_url(settings: NotifySettings, *page: str) -> str | None:
    """The address of a page of the report, such as `"warnings", warning_id`, if the report has one."""
    if settings.report_url is None or not page:
        return None
    return f"{settings.report_url.rstrip('/')}/{quote('/'.join(map(to_key, page)))}.html"


def linked(text: str, settings: NotifySettings, *page: str) -> str:
    return "\n".join(filter(None, [text, page_url(settings, *page)]))
