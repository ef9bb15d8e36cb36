"""The rules. Each module or folder here is one: it is named after the rule, and holds it as `RULE`."""

import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._engine.rule import Rule

RULE_NAMES = tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


@cache
def all_rules() -> Mapping[str, "Rule"]:
    return {name: import_module(f"{__name__}.{name}").RULE for name in RULE_NAMES}
