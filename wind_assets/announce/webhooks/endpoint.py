"""Sends one event to one webhook, signed by the Standard Webhooks convention."""

import base64
import re
from datetime import UTC, datetime
from http import HTTPStatus

from tenacity import Retrying, retry_if_result, stop_after_attempt, wait_exponential

from wind_assets import __version__
from wind_assets.announce._delivery.destination import Failure
from wind_assets.announce._delivery.logs import captured_logs
from wind_assets.announce.settings import WebhookSettings
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.secrets import expand, expand_url, redact
from wind_assets.storage.fingerprint import fingerprint

_ATTEMPTS, _FIRST_PAUSE_SECONDS = 3, 1.0
_MAY_PASS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_ENDPOINT_FAULTS: dict[int, str] = {
    HTTPStatus.UNAUTHORIZED: "Check the secret",
    HTTPStatus.FORBIDDEN: "Check the secret",
    HTTPStatus.GONE: "Remove it from farm.toml if it has ended",
}


class Webhook:
    """One `[[notify.webhooks]]` table. Raises `ConfigError` if its URL or secret cannot be used."""

    def __init__(self, settings: WebhookSettings) -> None:
        import standardwebhooks

        self._settings, self._url = settings, expand_url(settings.url)
        if not re.match(r"https?://[^/\s]", self._url):
            raise ConfigError("the URL must begin with https:// or http://")
        secrets = expand(settings.secret).split() or [""]  # two secrets while the secret is being changed
        self._signers = [standardwebhooks.Webhook(_signing_key(secret)) for secret in secrets]

    def deliver(self, event_id: str, body: str) -> Failure | None:
        """Send one event, and return the failure if there is one.

        A temporary failure is retried after a growing pause.
        """
        failure, _ = Retrying(
            retry=retry_if_result(lambda result: result[1]),
            stop=stop_after_attempt(_ATTEMPTS),
            wait=wait_exponential(_FIRST_PAUSE_SECONDS),
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )(self._post, event_id, body)
        return failure

    def _post(self, event_id: str, body: str) -> tuple[Failure | None, bool]:
        """Make one request. Returns the failure, if any, and whether it may be temporary."""
        import requests

        now, seconds = datetime.now(UTC), self._settings.timeout_seconds
        headers = {
            "content-type": "application/json",
            "user-agent": f"wind-assets/{__version__}",
            "webhook-id": event_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(signer.sign(event_id, now, body) for signer in self._signers),
        }
        try:
            # As a stream, so that the answer's body is never waited for.
            with (
                captured_logs(),
                requests.post(
                    self._url, body.encode(), headers=headers, timeout=seconds, allow_redirects=False, stream=True
                ) as answer,
            ):
                status = answer.status_code
        except requests.Timeout:
            return Failure(f"it did not answer within {seconds:g} s", True), True
        except (requests.RequestException, ValueError) as error:
            return Failure(f"it could not be reached: {redact(_cause(error), self._settings.url)}", True), True
        if 200 <= status < 300:
            return None, False
        advice = "Give the address that it redirects to" if 300 <= status < 400 else _ENDPOINT_FAULTS.get(status)
        reason = ". ".join(filter(None, [f"it answered with HTTP status {status}", advice]))
        return Failure(reason, advice is not None), status >= 500 or status in _MAY_PASS


def key_of(settings: WebhookSettings) -> str:
    return fingerprint(settings.url)


def _signing_key(secret: str) -> bytes:
    encoded = secret.removeprefix("whsec_").rstrip("=")
    try:
        if key := base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True):
            return key
    except ValueError:
        pass
    raise ConfigError("the secret must be whsec_ followed by base64, as from `openssl rand -base64 32`")


def _cause(error: BaseException) -> str:
    """The operating system's error message.

    That of `requests` is not used, as it repeats the URL, which may be secret.
    """
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or type(error).__name__
