"""dagster-celery's executor and worker, set up for one farm or portfolio. Imported only with a `[cluster]` table."""

import os
import ssl
import warnings
from collections.abc import Sequence
from typing import Any

import dagster as dg
from celery import signals
from celery.exceptions import SecurityWarning
from dagster_celery import celery_executor
from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task

from wind_assets import __version__
from wind_assets.farm.portfolio import Home
from wind_assets.farm.progress import progress
from wind_assets.orchestration.running.instance import dagster_environment
from wind_assets.pipeline.cluster import CONNECT_SECONDS, ClusterSettings
from wind_assets.storage.fingerprint import fingerprint

_OVERRIDES = ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL", "CELERY_RESULT_BACKEND")
_WORKER_CONFIG = {
    # A step stays in Redis until it has ended, so that another worker gets it if this one is lost.
    "task_acks_late": True,
    "worker_prefetch_multiplier": 1,
    "worker_redirect_stdouts": False,
    "worker_proc_alive_timeout": 60,
    "broker_connection_max_retries": None,
}


def cluster_executor(home: Home, settings: ClusterSettings) -> dg.ExecutorDefinition:
    """The Celery executor. It takes no run config, because Dagster would store that and show the URLs in it."""
    warnings.filterwarnings("ignore", "Task name 'execute_plan'")  # dagster-celery registers its task for each step
    return celery_executor.configured(lambda _: _celery_arguments(home, settings), name="celery", config_schema={})


def serve(home: Home, settings: ClusterSettings, queues: Sequence[str], processes: int, name: str) -> int:
    """Run the queues' steps until stopped, and return the exit status."""
    os.environ.update(dagster_environment(home))
    for category in (dg.BetaWarning, SecurityWarning):  # SecurityWarning is about running as root, as in a container
        warnings.filterwarnings("ignore", category=category)
    arguments = _celery_arguments(home, settings)
    arguments["config_source"] |= _WORKER_CONFIG
    create_task(app := make_app(arguments))

    @signals.worker_ready.connect
    def greet(**_: Any) -> None:
        progress.info("Worker %s serves %s. Stop with Ctrl-C.", name, " and ".join(queues))

    # A child of Celery's prefork pool may not start processes, so only the solo pool lets a step use all cores.
    pool = {"pool": "solo" if processes == 1 else "prefork", "concurrency": processes}
    alone = {"without_gossip": True, "without_mingle": True}
    worker = app.Worker(hostname=name, queues=queues, loglevel="WARNING", quiet=True, **pool, **alone)
    worker.start()
    return worker.exitcode or 0


def _celery_arguments(home: Home, settings: ClusterSettings) -> dict[str, Any]:
    for name in _OVERRIDES:  # set for another application, these would override our settings
        os.environ.pop(name, None)
    url = settings.redis()
    transport = {
        # Keeps the queues of different folders and releases apart.
        "global_keyprefix": f"wind-assets:{fingerprint(str(home.root), __version__)[:12]}:",
        "visibility_timeout": settings.lost_after_seconds,
        "socket_connect_timeout": CONNECT_SECONDS,
    }
    config: dict[str, Any] = {
        "task_default_queue": "cpu",
        "broker_transport_options": transport,
        "result_backend_transport_options": transport,
    }
    if url.scheme == "rediss":  # Celery's default is to trust any certificate
        config |= {name: {"ssl_cert_reqs": ssl.CERT_REQUIRED} for name in ("broker_use_ssl", "redis_backend_use_ssl")}
    return {"broker": url.geturl(), "backend": url.geturl(), "config_source": config}
