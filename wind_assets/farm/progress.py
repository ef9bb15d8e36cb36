"""The logger whose messages the command line prints, and Dagster shows with the run."""

import logging

progress = logging.getLogger("wind_assets.progress")
