"""A first draft of the file settings in `farm.toml`, from a look at a farm's exports."""

import re
import textwrap
import tomllib
from contextlib import suppress
from itertools import islice
from pathlib import Path

import tomlkit

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import KINDS
from wind_assets.ingest._guessing.columns import TURBINE_NAME, Guess, Sample, guess_fields, guess_signals, local_times
from wind_assets.ingest._guessing.profile import fitting_profile
from wind_assets.ingest._headers import listing
from wind_assets.ingest._mapping.logs import read_entries
from wind_assets.ingest._mapping.scada import read_pieces
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import as_text
from wind_assets.ingest._refusal import naming
from wind_assets.ingest._settings.recipe import SETTINGS, Recipe, recipe_for
from wind_assets.ingest._storing.refresh import files_under, printable
from wind_assets.ingest.errors import UnreadableFileError

_FILES_LOOKED_AT = 6
_CELLS_LOOKED_AT = 200
_NO_FILES = """
# There were no files to look at. Put the exports into incoming/, then choose a profile or name their columns:
# profile = "edp"
# timezone = "UTC"
# rated_power_kw = 2000
#
# [scada.columns]
# turbine_id = "Turbine"
# ts = "Timestamp"
# active_power_kw = "Power"
"""
_DECLARING = """\
# To use one that our catalogue lacks, name it above (brake_temp_c = "<its header>") and declare it:
# [signals.brake_temp_c]
# unit = "°C"
# component = "rotor"
"""


def propose_settings(incoming: Path) -> str:
    """TOML text, top-level keys first: a profile if one fits, or else a mapping whose doubts are marked UNSURE."""
    paths = {kind: _some_files(incoming, kind) for kind in KINDS}
    if not any(paths.values()):
        return _NO_FILES
    leading = next(kind for kind in KINDS if paths[kind])
    profile = fitting_profile(paths[leading], leading)
    text = f'profile = "{profile}"  # recognised by the names of the columns\n' if profile else ""
    samples = {
        kind: sample
        for kind, own in paths.items()
        if not (profile and _is_readable(incoming, own, kind, profile)) and (sample := _sample(own, kind))
    }
    if not profile:
        text += _farm_wide(samples)
    text += "".join(_section(kind, sample, paths[kind]) for kind, sample in samples.items())
    return text + _remaining_problems(incoming, paths, FarmConfig.from_table(tomllib.loads(text), "the proposal"))


def _some_files(incoming: Path, kind: str) -> list[Path]:
    names = sorted(files_under(incoming, kind, _bare_recipe(kind)))
    return [incoming / name for name in names[:: len(names) // _FILES_LOOKED_AT + 1]]


def _bare_recipe(kind: str) -> Recipe:
    return recipe_for(FarmConfig(), SETTINGS[kind])


def _is_readable(incoming: Path, paths: list[Path], kind: str, profile: str) -> bool:
    """A farm may have its SCADA from a known vendor and its logs from elsewhere."""
    recipe = recipe_for(FarmConfig(profile=profile), SETTINGS[kind])
    return fitting_profile(paths, kind) == profile or not any(_problem(incoming, path, recipe) for path in paths)


def _sample(paths: list[Path], kind: str) -> Sample:
    sample: Sample = {}
    for path in paths:
        with suppress(UnreadableFileError):
            for table in islice(tables_in(path, path.name, _bare_recipe(kind)), 3):
                with naming(table.name):
                    batch = next(table.read(range(len(table.header))), None) if table.header else None
                    for position, header in enumerate(table.header):
                        cells = as_text(batch.columns[position]).drop_null().to_pylist() if batch else []
                        if header and not sample.get(header):
                            sample[header] = cells[:: len(cells) // _CELLS_LOOKED_AT + 1]
    return sample


def _farm_wide(samples: dict[str, Sample]) -> str:
    text = "\n# Guessed from the files. Settle each line marked UNSURE; `wind-assets check FILE` shows the result.\n"
    for kind, sample in samples.items():
        time = guess_fields(sample, kind).get(SETTINGS[kind].time_field)
        if time and local_times(sample[time.header]):
            text += '# timezone = "UTC"  # UNSURE: the times carry no offset. Set their zone, such as "Europe/Paris".\n'
            break
    return text + "# rated_power_kw = 2000  # UNSURE: the files do not say. It helps to tell curtailment.\n"


def _section(kind: str, sample: Sample, paths: list[Path]) -> str:
    guesses, text = guess_fields(sample, kind), f"\n[{kind}]\n"
    rest = _left_over(sample, guesses)
    if "turbine_id" not in guesses:
        in_headers = {match[0] for header in rest if (match := re.search(TURBINE_NAME, header))}
        if kind == "scada" and len(in_headers) > 1:
            rest = {re.sub(TURBINE_NAME, "", header).strip(" _.:/|-"): cells for header, cells in rest.items()}
            text += "# UNSURE: each turbine seems to have columns of its own. Below, they go without its name.\n"
        elif all(re.search(TURBINE_NAME, f"{path.parent.name}/{path.name}") for path in paths):
            text += f"turbine_pattern = '{TURBINE_NAME}'  # UNSURE: no column names the turbine; file names seem to\n"
        else:
            text += '# turbine = "T01"  # UNSURE: no column names the turbine. Set this, or turbine_pattern.\n'
    if kind == "scada":
        text += '# stamp = "end"  # UNSURE: set this if a time marks the end of its interval, not the start\n'
        guesses |= guess_signals(rest)
    text += f"\n[{kind}.columns]\n" + "".join(_line(field, guess) for field, guess in guesses.items())
    if unused := list(_left_over(rest, guesses)):
        text += _comment(f"Not recognised, and so not read: {listing(unused, 400)}.") + _DECLARING * (kind == "scada")
    return text


def _left_over(sample: Sample, guesses: dict[str, Guess]) -> Sample:
    taken = {"", *(guess.header for guess in guesses.values())}
    return {header: cells for header, cells in sample.items() if header not in taken}


def _line(field: str, guess: Guess) -> str:
    doubt = f"  # UNSURE: {guess.doubt}" if guess.doubt else ""
    return f"{'' if guess.is_usable else '# '}{field} = {tomlkit.string(guess.header).as_string()}{doubt}\n"


def _remaining_problems(incoming: Path, paths: dict[str, list[Path]], config: FarmConfig) -> str:
    # With a zone assumed, the trial gets past the question that has been asked already.
    config = config if config.profile else config.model_copy(update={"timezone": "UTC"})
    text = ""
    for kind, own in paths.items():
        recipe = recipe_for(config, SETTINGS[kind])
        if problem := next(filter(None, (_problem(incoming, path, recipe) for path in own)), None):
            text += "\n" + _comment(f"UNSURE: {problem}")
    return text


def _problem(incoming: Path, path: Path, recipe: Recipe) -> str | None:
    name = path.relative_to(incoming).as_posix()
    try:
        if recipe.ignores(name):
            return None
        if recipe.settings.kind == "scada":
            next(read_pieces(path, name, recipe), None)
        else:
            read_entries(path, name, recipe)
    except UnreadableFileError as error:
        return str(error)
    return None


def _comment(text: str) -> str:
    harmless = "".join(letter if letter.isprintable() else " " for letter in printable(text))
    return "".join(f"# {line}\n" for line in textwrap.wrap(harmless, 116, break_on_hyphens=False))
