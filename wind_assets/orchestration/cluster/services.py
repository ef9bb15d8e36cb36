"""Whether Redis and PostgreSQL answer. Their clients would retry for minutes, and then print a traceback."""

from urllib.parse import SplitResult, unquote

import psycopg2
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from wind_assets.pipeline.cluster import CONNECT_SECONDS, ClusterError, ClusterSettings


def check_services(settings: ClusterSettings) -> None:
    redis_url, postgres_url = settings.redis(), settings.postgres()
    try:
        with redis_client(settings) as client:
            client.ping()
    except (redis.RedisError, TypeError, ValueError) as error:  # the last two: an option in the URL
        raise ClusterError(unusable("Redis", redis_url, error)) from None
    try:
        psycopg2.connect(postgres_url.geturl()).close()
    except psycopg2.Error as error:
        raise ClusterError(unusable("PostgreSQL", postgres_url, error)) from None


def redis_client(settings: ClusterSettings) -> redis.Redis:
    return redis.Redis.from_url(
        settings.redis().geturl(),
        socket_connect_timeout=CONNECT_SECONDS,
        socket_timeout=CONNECT_SECONDS,
        retry=Retry(NoBackoff(), 0),
        decode_responses=True,
    )


def unusable(service: str, url: SplitResult, error: BaseException) -> str:
    cause = (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(". ")
    if url.password:
        cause = cause.replace(url.password, "***").replace(unquote(url.password), "***")
    address = url.netloc.rpartition("@")[2]
    return f"Cannot use {service} at {address}: {cause}. Check that it runs, and its URL under [cluster] in farm.toml."
