"""Turns exceptions into messages that a user can act on."""

from wind_assets.farm.errors import WindAssetsError

DEBUG = "WIND_ASSETS_DEBUG"


def explain(error: Exception) -> str:
    if isinstance(error, WindAssetsError):
        return str(error)
    cause = getattr(error, "orig", error)  # Dagster's storage wraps the database's own error
    if isinstance(cause, OSError) and cause.strerror:
        return f"{cause.filename or 'A file'}: {cause.strerror}. Nothing stored was lost; fix that and run again."
    if type(cause).__module__ == "sqlite3":
        return (
            f"Dagster cannot keep its history: {cause}. Nothing stored was lost. Free some disk space and run again; "
            "if that is not the cause, delete the folder .wind-assets in the farm."
        )
    return f"Unexpected {type(error).__name__}: {error}\nSet {DEBUG}=1 to see the traceback."
