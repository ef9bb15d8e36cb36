"""Makes new farm folders."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit

from wind_assets.farm.config import DEFAULT_METHODS, FORMAT_VERSION, FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import KINDS, Farm
from wind_assets.ingest.profiles import apply_profile
from wind_assets.storage.atomic import replacing, write_text

if TYPE_CHECKING:
    from wind_assets.ingest.propose import Ask

_EXAMPLES = """
# More settings, each with its default, are in docs/reference/settings.md. For example:
#
# [notify]
# urls = ["mailtos://user:password@example.com"]
#
# [method.fleet_nbm]
# false_warnings_per_turbine_year = 1
"""


def create_farm(root: Path, profile: str | None = None, source: Path | None = None) -> Farm:
    return set_up_farm(root, {"profile": profile} if profile else {}, source)[0]


def set_up_farm(
    root: Path,
    given: dict[str, Any],
    source: Path | None = None,
    ask: "Ask | None" = None,
    samples: Path | None = None,
    sources: str = "",
) -> tuple[Farm, list[str]]:
    """Create a farm with the `given` settings and those proposed from its files. Also return notes for the user.

    `farm.toml` is written last, so an interrupted attempt can be repeated. `sources` is the TOML of `[[sources]]`.
    With it, the mapping is proposed from `samples`, a folder that is laid out like `incoming/`.
    """
    farm = Farm(root.resolve())
    if farm.config_path.exists():
        raise WindAssetsError(f"{root} is already a farm. Put new files into {root / 'incoming'}, then run it.")
    apply_profile(FarmConfig.from_table(given, "the profile"))
    if source and not any((source / kind).is_dir() for kind in KINDS):
        raise WindAssetsError(f"{source} holds none of the folders {', '.join(KINDS)}. Sort the exports into them.")
    for kind in KINDS:
        (farm.incoming / kind).mkdir(parents=True, exist_ok=True)
        if source and (source / kind).is_dir():
            shutil.copytree(source / kind, farm.incoming / kind, copy_function=_copy, dirs_exist_ok=True)
            for folder in [farm.incoming / kind, *(farm.incoming / kind).rglob("*/")]:
                folder.chmod(folder.stat().st_mode | 0o700)  # keep incoming/ writable even if the source is not
    text, findings = _settings(farm, given, ask, samples or farm.incoming)
    text += f"\n{sources}" if sources else ""
    has_costs = source and (source / "costs.csv").is_file() and "costs" not in given
    text += _costs(source / "costs.csv") if source and has_costs else ""
    write_text(farm.config_path, text + _EXAMPLES)
    return farm, findings


def create_demo(root: Path) -> Farm:
    """A simulated farm. An earlier demo in the same place is kept as it is."""
    from wind_assets.simulator.export import write_farm
    from wind_assets.simulator.scenario import demo_scenario

    farm = Farm(root.resolve())
    if farm.config_path.exists() and farm.config.simulated:
        return farm
    begun = farm.scratch / "demo"
    if farm.config_path.exists() or (not begun.exists() and any(path.is_file() for path in farm.incoming.rglob("*"))):
        raise WindAssetsError(f"{root} holds a real farm, and the demo would mix with it. Name another folder.")
    write_text(begun, "")
    write_farm(demo_scenario(), farm.incoming)
    return set_up_farm(root, {"profile": "simulated", "name": "Demo farm"})[0]


def _copy(source: str, target: str) -> None:
    # The modification time decides which of two overlapping files wins, so it is kept.
    with replacing(Path(target)) as temporary:
        shutil.copy2(source, temporary)
        temporary.chmod(temporary.stat().st_mode | 0o600)


def _settings(farm: Farm, given: dict[str, Any], ask: "Ask | None", incoming: Path) -> tuple[str, list[str]]:
    from wind_assets.ingest.propose import propose

    head = {"format_version": FORMAT_VERSION, "name": farm.root.name, **given}
    head.setdefault("methods", list(DEFAULT_METHODS))
    if given.get("profile") == "simulated":
        return tomlkit.dumps(head | {"simulated": True}), []
    return propose(incoming, head, ask)


def _costs(path: Path) -> str:
    from wind_assets.ingest.costs import read_costs

    costs = {component: prices.model_dump() for component, prices in read_costs(path).items()}
    return f"\n# In euros, from costs.csv.\n{tomlkit.dumps({'costs': costs})}"
