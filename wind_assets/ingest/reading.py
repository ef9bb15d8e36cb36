"""The parts of the file reader that `sources` and the command line use on samples and pulled rows."""

from wind_assets.ingest._guessing.profile import fitting_profile, kind_of
from wind_assets.ingest._headers import Header, listing
from wind_assets.ingest._limits import FIRST_YEAR, LAST_YEAR
from wind_assets.ingest._parsing.times import TimeReader
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.reader_config import SETTINGS, reader_config_for

__all__ = [
    "FIRST_YEAR",
    "LAST_YEAR",
    "SETTINGS",
    "Header",
    "Refusal",
    "TimeReader",
    "fitting_profile",
    "kind_of",
    "listing",
    "reader_config_for",
]
