"""What goes to other systems: the tables in PostgreSQL, and the events for webhooks. A run does these last."""

from collections.abc import Mapping

from wind_assets.announce.cases import read_events
from wind_assets.announce.notify import Announcement
from wind_assets.announce.webhooks.sending import send_events
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home
from wind_assets.farm.progress import progress
from wind_assets.farm.secrets import shown_url
from wind_assets.ingest.profiles import apply_profile
from wind_assets.pipeline.publishing.fleet import announced_warnings
from wind_assets.pipeline.publishing.outputs import Announcements, UserModels
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.state.retries import note_delivery
from wind_assets.pipeline.step import Step
from wind_assets.warehouse.build import warehouse_state
from wind_assets.warehouse.postgres.publish import Outcome, Source, is_published, publish
from wind_assets.warehouse.postgres.settings import PublishSettings
from wind_assets.warehouse.postgres.state import Owner


class WebhookEvents(Announcements):
    """Signed events about warnings and cases, sent at least once to each of `[[notify.webhooks]]`."""

    name = "webhook_events"

    def other_inputs(self) -> object:
        return read_events(self.farm)["event_id"].tolist()

    def _send(self) -> Announcement:
        return send_events(self.farm, announced_warnings(self.workspace), self._turbine_ends())


class PostgresTables(Step):
    """A copy of the marts and of your own models in the PostgreSQL database under `[publish]`, for BI tools."""

    name = "postgres_tables"
    reads = ("warehouse",)  # not `user_models`, whose failure would then hold back the built-in tables
    settings = ("publish", "name", "signals")
    outcome = Outcome()

    def other_inputs(self) -> object:
        return warehouse_state(self.farm)

    def is_stale(self) -> bool:
        if not (self.farm.config.publish and self.farm.warehouse.exists()):
            return False
        return not has_tables(self.farm, self._settings, self._owner, self.inputs())

    def build(self) -> None:
        with lock(self.farm, UserModels.name):  # on a cluster, the user's models may be building now
            inputs, source = self.inputs(), source_of(self._whole_farm)
        self.outcome = publish_tables(self.farm, self._settings, self._owner, {"": source}, inputs)

    @property
    def _settings(self) -> PublishSettings:
        return self.farm.config.section("publish", PublishSettings)

    @property
    def _owner(self) -> Owner:
        return Owner(self.farm.config.name, str(self.farm.root))


DESTINATIONS = (WebhookEvents, PostgresTables)


def source_of(farm: Farm) -> Source:
    return Source(farm, apply_profile(farm.config).catalogue, not UserModels(farm).is_stale())


def has_tables(home: Home, settings: PublishSettings, owner: Owner, inputs: str) -> bool:
    """Whether the server has the current tables. It is asked each time, as it may have been emptied or restored."""
    if is_there := is_published(settings, owner, inputs):
        note_delivery(home, PostgresTables.name, has_failed=False)
    return is_there


def publish_tables(
    home: Home, settings: PublishSettings, owner: Owner, sources: Mapping[str, Source], inputs: str
) -> Outcome:
    outcome = None
    try:
        progress.info("postgres_tables: publishing to %s", shown_url(settings.url))
        outcome = publish(settings, owner, sources, inputs)
    finally:
        note_delivery(home, PostgresTables.name, has_failed=outcome is None)
    counts = outcome.counts
    progress.info(
        "postgres_tables: %d tables, %d rows written, %d deleted", outcome.tables, counts.written, counts.deleted
    )
    return outcome
