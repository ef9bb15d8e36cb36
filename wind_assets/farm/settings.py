"""The base of every typed table in `farm.toml`."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from wind_assets.farm.errors import ConfigError


class Settings(BaseModel):
    """Immutable settings that refuse unknown keys, so that a typing error never passes as a default."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def from_table(cls, table: Mapping[str, Any], where: str) -> Self:
        """Validate a TOML table.

        Args:
            table: Its keys and values.
            where: What the error calls it, such as "farm.toml [quality]".

        Raises:
            ConfigError: A key is unknown or a value is invalid. The message names each.
        """
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            problems = []
            for problem in error.errors():
                key = ".".join(map(str, problem["loc"]))
                cause = problem["msg"].removeprefix("Value error, ")
                if problem["type"] == "extra_forbidden":
                    known = f" (known: {', '.join(cls.model_fields)})" if len(problem["loc"]) == 1 else ""
                    cause = f"unknown setting{known}"
                problems.append(f"{key}: {cause}" if key else cause)
            raise ConfigError(f"{where}: {'; '.join(problems)}") from None
