"""What is kept in Redis: Celery's queues, and the short-lived keys by which runs and workers watch each other.

Celery alone would hand a dead worker's task on only after an hour, and would as readily repeat one that is just slow.
"""

import os
import ssl
from typing import Any

from wind_assets import __version__
from wind_assets.farm._portfolio import Home
from wind_assets.orchestration.cluster.services import redis_client
from wind_assets.pipeline.cluster import CONNECT_SECONDS, ClusterSettings
from wind_assets.storage.fingerprint import fingerprint

DEFAULT_QUEUE = "cpu"
_OVERRIDES = ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL", "CELERY_RESULT_BACKEND")


class Queues:
    """Each key lapses after `lost_after_seconds` unless it is renewed, so no two clocks are ever compared."""

    def __init__(self, home: Home, settings: ClusterSettings) -> None:
        self.home = home
        self.settings = settings
        self._redis: Any = redis_client(settings)
        self._lifetime = settings.lost_after_seconds
        # A worker of another folder or release never sees these tasks.
        self._prefix = f"wind-assets:{fingerprint(str(home.root), __version__)[:12]}:"

    def celery_arguments(self) -> dict[str, Any]:
        for name in _OVERRIDES:  # another application's, which Celery would prefer to ours
            os.environ.pop(name, None)
        url = self.settings.redis()
        timeouts = {"socket_connect_timeout": CONNECT_SECONDS, "socket_timeout": self._lifetime}
        config = {
            "task_default_queue": DEFAULT_QUEUE,
            "broker_transport_options": {"global_keyprefix": self._prefix, "max_retries": 1, **timeouts},
            "result_backend_transport_options": {"global_keyprefix": self._prefix, "retry_policy": {"max_retries": 1}},
            **{f"redis_{name}": seconds for name, seconds in timeouts.items()},
        }
        if url.scheme == "rediss":  # Celery's default is to trust any certificate
            config |= {
                name: {"ssl_cert_reqs": ssl.CERT_REQUIRED} for name in ("broker_use_ssl", "redis_backend_use_ssl")
            }
        return {"broker": url.geturl(), "backend": url.geturl(), "config_source": config}

    def serve(self, queue: str) -> None:
        self._renew("served", queue)

    def is_served(self, queue: str) -> bool:
        return self._has("served", queue)

    def want(self, task: str) -> None:
        self._renew("wanted", task)

    def withdraw(self, task: str) -> None:
        self._redis.delete(self._key("wanted", task))

    def is_wanted(self, task: str) -> bool:
        return self._has("wanted", task)

    def take(self, task: str, worker: str) -> bool:
        """False if its run no longer waits for it, or if it was delivered twice."""
        return self.is_wanted(task) and bool(self._redis.set(self._key("held", task), worker, self._lifetime, nx=True))

    def hold(self, task: str, worker: str) -> None:
        self._renew("held", task, worker)

    def holder(self, task: str) -> str | None:
        return self._redis.get(self._key("held", task))

    def tell(self, task: str, level: int, message: str) -> None:
        key = self._key("progress", task)
        self._redis.pipeline().rpush(key, f"{level} {message}").expire(key, self._lifetime).execute()

    def news(self, task: str) -> list[tuple[int, str]]:
        """The worker's progress messages since the last call, with their levels."""
        key = self._key("progress", task)
        lines, _ = self._redis.pipeline().lrange(key, 0, -1).delete(key).execute()
        return [(int(level), message) for level, _, message in (line.partition(" ") for line in lines)]

    def _renew(self, kind: str, name: str, value: str = "") -> None:
        self._redis.set(self._key(kind, name), value, self._lifetime)

    def _has(self, kind: str, name: str) -> bool:
        return bool(self._redis.exists(self._key(kind, name)))

    def _key(self, kind: str, name: str) -> str:
        return f"{self._prefix}{kind}:{name}"
