"""Errors that a user can act on. The command line prints them without a traceback."""


class WindAssetsError(Exception):
    """A problem whose message names the cause and what to do about it."""


class ConfigError(WindAssetsError):
    """`farm.toml` or a profile holds something that cannot be used."""


class StorageError(WindAssetsError):
    """A file in the farm folder cannot be read or written."""


def install_advice(extra: str) -> str:
    """How to add an optional extra. It names a path, because the project is not on PyPI."""
    return f'Run `pip install ".[{extra}]"` in the folder that wind-assets was installed from'
