"""Whether Redis and PostgreSQL answer. Their clients would retry for minutes, and then print a traceback."""

from contextlib import closing
from urllib.parse import SplitResult, unquote

import psycopg2
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from wind_assets.farm.portfolio import Home
from wind_assets.pipeline.cluster import CONNECT_SECONDS, ClusterError, ClusterSettings

_OWNER_TABLE = "wind_assets_farm"


def check_services(home: Home, settings: ClusterSettings) -> None:
    redis_url, postgres_url = settings.redis(), settings.postgres()
    try:
        with redis_client(settings) as client:
            client.ping()
    except (redis.RedisError, TypeError, ValueError) as error:  # the last two come from a bad option in the URL
        raise ClusterError(unusable("Redis", redis_url, error)) from None
    try:
        owner = _claim_database(postgres_url, str(home.root))
    except psycopg2.Error as error:
        raise ClusterError(unusable("PostgreSQL", postgres_url, error)) from None
    if owner != str(home.root):
        raise ClusterError(
            f"The PostgreSQL database under [cluster] belongs to the farm at {owner}, not to {home.root}. "
            "Farms can share a database only as a portfolio, and a farm needs the same path on every machine. "
            f"If the farm has moved, run this in the database: drop table {_OWNER_TABLE}"
        )


def _claim_database(url: SplitResult, root: str) -> str:
    """Record `root` as the database's owner if it has none, and return the owner.

    A second farm, such as a copy, would replace the first one's partitions and mark its runs as dead.
    """
    with closing(psycopg2.connect(url.geturl())) as connection, connection, connection.cursor() as cursor:
        cursor.execute("select pg_advisory_xact_lock(hashtext(%s))", [_OWNER_TABLE])  # workers start together
        cursor.execute(f"create table if not exists {_OWNER_TABLE} as select %s::text as root", [root])
        cursor.execute(f"select root from {_OWNER_TABLE}")
        return cursor.fetchone()[0]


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
    return f"Cannot use {service} at {address}: {cause}. Check that it is running, and check its URL under [cluster]."
