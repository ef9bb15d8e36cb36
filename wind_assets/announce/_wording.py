"""What all messages share: the farm's name, and the link to the evidence."""

from urllib.parse import quote

from wind_assets.announce.settings import NotifySettings
from wind_assets.farm.config import FarmConfig
from wind_assets.storage.names import to_key


def titled(config: FarmConfig, text: str) -> str:
    return f"{config.name}{' (simulated)' if config.simulated else ''}: {text}"


def linked(text: str, settings: NotifySettings, *page: str) -> str:
    """The text, and the address of the report's page, such as `"warnings", warning_id`, if the report has one."""
    if settings.report_url is None or not page:
        return text
    return f"{text}\n{settings.report_url.rstrip('/')}/{quote('/'.join(map(to_key, page)))}.html"
