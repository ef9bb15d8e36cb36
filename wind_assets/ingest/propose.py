"""A first draft of the file settings in `farm.toml`, from a look at a farm's exports."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import KINDS
from wind_assets.ingest._guessing import measurements
from wind_assets.ingest._guessing.draft import Draft, Line
from wind_assets.ingest._guessing.logs import propose_columns, propose_log
from wind_assets.ingest._guessing.profile import fitting_profile
from wind_assets.ingest._guessing.sample import Sample, rows_of_each_tag, samples_of, some_files
from wind_assets.ingest._guessing.scada import (
    Layout,
    add_to_profile,
    hold_the_same_times,
    ignore_tables_without_signals,
    layouts_of,
    propose_signals,
)
from wind_assets.ingest._guessing.summary import summary
from wind_assets.ingest._guessing.trial import Trial, try_files
from wind_assets.ingest._guessing.turbines import propose_turbine_pattern
from wind_assets.ingest._mapping.tags import name_pattern
from wind_assets.ingest._mapping.turbines import other_spellings
from wind_assets.ingest._refusal import AmbiguousFileError, SuggestedSetting
from wind_assets.ingest._settings.reader_config import SETTINGS, ReaderConfig, reader_config_for
from wind_assets.ingest.profiles import apply_profile, overlay

_MOST_ROUNDS = 12
_NO_FILES = """\
There were no files to look at. Put the exports into incoming/, and choose a profile or name their columns as in
docs/files.md. Or remove this file and run `wind-assets init` again, for a proposal."""
_GUESSED = "Guessed from the files. Check each line marked UNSURE; `wind-assets check FILE` shows the result."


class Question(NamedTuple):
    key: str
    text: str
    choices: tuple[str, ...] = ()


Ask = Callable[[Question], str | None]
"""Asks the user a question, and returns the answer, or None if there is none."""


class Proposal(NamedTuple):
    text: str
    """TOML, with the uncertain lines marked UNSURE."""
    findings: list[str]
    """Sentences that say what a trial reading of some files found with these settings."""


def propose(incoming: Path, given: dict[str, Any] | None = None, ask: Ask | None = None) -> Proposal:
    """Propose settings that add to those `given`: a profile if one fits the files, or else a column mapping."""
    return _Proposer(incoming, given or {}, ask or (lambda question: None)).proposal()


class _Proposer:
    def __init__(self, incoming: Path, given: dict[str, Any], ask: Ask) -> None:
        self._incoming, self._given, self._ask = incoming, given, ask
        self._draft, self._trials = Draft(given), dict[str, Trial]()
        self._assumed: dict[str, Any] = {}
        """Temporary answers to the open questions, so that a trial reading can go on."""
        self._asked: set[str] = set()

    def proposal(self) -> Proposal:
        leading = next(filter(self._paths, KINDS), None)
        is_told = bool(self._given.keys() & {"profile", "scada"})
        if leading and not is_told:
            self._recognise(leading)
        elif not is_told:
            self._draft.comment("", _NO_FILES)
        for kind in filter(self._paths, KINDS):
            if kind == "scada":
                self._propose_scada(is_told)
            elif kind == "measurements":
                self._propose_measurements()
            elif not (is_told or self._draft.get("", "profile")) or not self._reads_log(self._settle(kind)):
                propose_log(kind, self._samples(kind), self._turbines(), self._draft)
            self._assumed = {key: value for key, value in self._assumed.items() if key != kind and key in self._asked}
            self._trials[kind] = self._settle(kind, may_ask=True)
            known = self._turbines() if kind != "scada" else set()
            if self._join_spellings(kind, other_spellings(self._trials[kind].turbines, known)):
                self._trials[kind] = self._settle(kind)
            self._asked = set(self._assumed)
            for problem in islice(self._trials[kind].problems, 3):
                self._draft.comment(kind, f"UNSURE: {problem}")
        self._ask_whether_times_mark_ends()
        if leading and not is_told:
            self._draft.comment("", _GUESSED)
        return Proposal(self._draft.text(), list(summary(self._trials, self._reader_config("scada").catalogue)))

    def _recognise(self, kind: str) -> None:
        if profile := fitting_profile(self._paths(kind), kind):
            facts = apply_profile(FarmConfig(profile=profile)).model_dump(include={"timezone", "rated_power_kw"})
            assumed = [f"{key} = {value}" for key, value in facts.items() if value and key not in self._given]
            unsure_because = f"recognised by the columns; unless you set them, it assumes {' and '.join(assumed)}"
            self._draft.put(
                "", "profile", Line(profile, unsure_because if assumed else None, remark="recognised by the columns")
            )

    def _propose_scada(self, is_told: bool) -> None:
        if is_told or self._draft.get("", "profile"):
            trial = self._settle("scada")
            if not trial.signals or "turbine" in self._assumed.get("scada", {}):
                self._propose_layout(self._layouts(self._draft))
                self._assumed.pop("scada", None)
                trial = self._settle("scada")
            if trial.signals or is_told:
                self._add_to_profile(trial, is_active=not is_told)
                return
            self._draft.remove("", "profile")
        layouts = self._layouts(self._draft)
        self._propose_layout(layouts)
        ignore_tables_without_signals(layouts, propose_signals(layouts, self._draft), self._draft)

    def _propose_measurements(self) -> None:
        """Propose settings for measurements. They come from other firms than SCADA data, so few profiles cover them."""
        kind = "measurements"
        if not apply_profile(self._config()).measurements.get("columns"):
            measurements.propose_layout(self._samples(kind), self._turbines(), self._draft)
            measurements.propose_signals(self._incoming, self._paths(kind), self._reader_config(kind), self._draft)

    def _propose_layout(self, layouts: list[Layout]) -> None:
        propose_columns("scada", [(layout.sample, layout.fields) for layout in layouts], self._draft)
        nameless = [layout for layout in layouts if not layout.names_turbine]
        names = [layout.sample.name for layout in nameless]
        propose_turbine_pattern("scada", names, (), self._draft, are_apart=hold_the_same_times(nameless))

    def _add_to_profile(self, trial: Trial, is_active: bool) -> None:
        """Propose the sensors that the profile does not know. They are commented out if the user chose the profile."""
        if trial.signals and trial.unread:
            layouts, known = self._layouts(Draft({})), self._reader_config("scada").settings.columns
            for layout in layouts:
                layout.columns = {name: values for name, values in layout.columns.items() if name in trial.unread}
            add_to_profile(layouts, self._draft, trial.signals, known, is_active)

    def _layouts(self, draft: Draft) -> list[Layout]:
        return layouts_of(
            self._samples("scada"), partial(rows_of_each_tag, self._incoming, self._reader_config("scada")), draft
        )

    def _samples(self, kind: str) -> list[Sample]:
        samples: list[Sample] = []
        for path in self._paths(kind):
            for _ in range(2):
                try:
                    samples += list(samples_of(self._incoming, path, self._reader_config(kind)))
                    break
                except AmbiguousFileError as error:
                    self._resolve(kind, path, error, may_ask=False)
        return samples

    def _settle(self, kind: str, may_ask: bool = False) -> Trial:
        """Try the files, and add the setting that each refusal suggests, until no refusal suggests one."""
        for _ in range(_MOST_ROUNDS):
            trial = try_files(self._incoming, self._paths(kind), self._reader_config(kind))
            if not any(self._resolve(kind, path, error, may_ask) for path, error in trial.ambiguous_files):
                break
        return trial

    def _join_spellings(self, kind: str, pairs: dict[str, str]) -> bool:
        """Add `pairs` to the setting `turbine_names`, and return whether any was new."""
        known = line.value if (line := self._draft.get(kind, "turbine_names")) and line.is_active else {}
        if not pairs.keys() - known.keys():
            return False
        unsure_because = "names that differ only in letter case are taken for one turbine"
        self._draft.put(kind, "turbine_names", Line(pairs | known, unsure_because))
        return True

    def _ask_whether_times_mark_ends(self) -> None:
        """Ask whether times mark the start or the end of an interval, which the values cannot show.

        A profile that sets a time zone is for one known data set, and is trusted to have this right.
        """
        trial, profile = self._trials.get("scada"), apply_profile(FarmConfig(profile=self._config().profile))
        if trial and trial.signals and not (trial.marks_ends or profile.timezone or self._draft.get("scada", "stamp")):
            text = "Does a row's time mark the start of its interval (the default), or the end?"
            self._put("scada", Question("stamp", text, ("start", "end")), "end")

    def _resolve(self, kind: str, path: Path, error: AmbiguousFileError, may_ask: bool) -> bool:
        """Add or assume the setting that `error` suggests. Return whether trying the files again could help."""
        key, choices = error.suggestion or SuggestedSetting("")
        if key == "turbine_names":
            return self._join_spellings(kind, other_spellings(choices))
        if key.startswith("units.") or len(choices) == 1:
            table, _, key = f"{kind}.{key}".rpartition(".")
            unsure_because = f"guessed from {path.name}"
            if table.endswith("units"):
                unsure_because = f"the values in {path.name} look like {choices[0]}, not {choices[1]}"
            line, known = Line(choices[0], unsure_because), self._draft.get(table, key)
            # A unit that is not marked UNSURE was taken from the header, which the values overrule.
            if known is None or (table.endswith("units") and known.unsure_because is None):
                self._draft.put(table, key, line)
                return self._draft.get(table, key) == line
            if key == "encoding" and known.value != choices[0]:
                self._draft.put_for_files(kind, name_pattern(path.name), key, line)
            return key == "encoding"
        table = "" if key == "timezone" else kind
        if key not in ("timezone", "turbine", "date_order", "decimal") or key in (
            self._assumed.get(table, {}) if table else self._assumed
        ):
            return False
        if key == "turbine" and len(self._turbines()) == 1:
            self._draft.put(
                kind, key, Line(min(self._turbines()), "no column names the turbine, and SCADA has only this one")
            )
            return True
        stand_in = choices[0] if choices else "UTC" if key == "timezone" else "T01"
        if not (may_ask and self._put(table, _question(key, choices, kind, path), stand_in)):
            self._assumed = overlay(self._assumed, {table: {key: stand_in}} if table else {key: stand_in})
        return True

    def _put(self, table: str, question: Question, example: str) -> bool:
        """Ask a question, and write the answer, or else a commented-out example. Return whether there was an answer."""
        answer = self._ask(question)
        self._draft.put(table, question.key, Line(answer) if answer else Line(example, question.text, is_active=False))
        return bool(answer)

    def _reads_log(self, trial: Trial) -> bool:
        """Whether the present settings read this log. The logs may come from another vendor than the SCADA data."""
        has_others = trial.turbines and self._turbines() and not trial.turbines & self._turbines()
        return not (trial.problems or has_others)

    def _turbines(self) -> set[str]:
        is_made_up = "turbine" in self._assumed.get("scada", {})
        return self._trials["scada"].turbines if "scada" in self._trials and not is_made_up else set()

    def _paths(self, kind: str) -> list[Path]:
        return some_files(self._incoming, self._reader_config(kind))

    def _reader_config(self, kind: str) -> ReaderConfig:
        return reader_config_for(self._config(), SETTINGS[kind])

    def _config(self) -> FarmConfig:
        return FarmConfig.from_table(self._draft.settings(self._assumed), "the proposal")


def _question(key: str, choices: tuple[str, ...], kind: str, path: Path) -> Question:
    texts = {
        "timezone": 'The times have no offset from UTC. What is their time zone, such as "Europe/Paris" or "UTC"?',
        "turbine": f"{path.name} names no turbine. If all of {kind}/ is from one turbine, what is its name?",
        "date_order": f"The dates in {path.name} can be read in several ways. In which order are day, month and year?",
        "decimal": f"The numbers in {path.name} can be read in two ways. What is their decimal mark?",
    }
    return Question(key, texts[key], choices)
