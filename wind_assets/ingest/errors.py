"""How a file is refused."""

from wind_assets.farm.errors import WindAssetsError


class UnreadableFileError(WindAssetsError):
    """A file cannot be read, or could be read in two ways. The message names the file, the line and the cause."""
