"""What is failing in a farm now. It is announced once, and shown on a portfolio's page."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from wind_assets.announce.notices import announce_failures
from wind_assets.detectors.registry import METHODS
from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.state.notes import read_note, write_note
from wind_assets.sources.settings import read_sources

START = "start"
"""The step name under which a failure is recorded if a run could not even begin."""
_STEPS, _METHODS = "failed_steps", "failed_methods"


def failed_steps(farm: Farm) -> dict[str, str]:
    """The cause for each step whose latest attempt failed."""
    return read_note(farm, _STEPS) or {}


def note_steps(farm: Farm, failed: Mapping[str, str], worked: Iterable[str] = ()) -> None:
    mended = set(worked) & failed_steps(farm).keys()
    if failed or mended:
        with lock(farm, _STEPS):
            still_failing = {step: cause for step, cause in failed_steps(farm).items() if step not in mended}
            write_note(farm, _STEPS, still_failing | dict(failed))


@contextmanager
def attempting(farm: Farm, step: str, explain: Callable[[Exception], str] = str) -> Iterator[None]:
    """Record whether the block fails or succeeds. An interrupt, such as Ctrl-C, records nothing."""
    try:
        yield
    except Exception as error:
        with suppress(StorageError):
            note_steps(farm, {step: explain(error)})
        raise
    note_steps(farm, {}, [step])


def note_all_done(farm: Farm, methods: Sequence[str]) -> None:
    """Clear the recorded failures, because nothing is stale.

    Those of sources, and of methods that were not run, stay.
    """
    others = [method for method in METHODS if method not in methods and (farm.lake / f"{method}_indicators").exists()]
    unsettled = failed_steps(farm).keys() - {source.asset for source in read_sources(farm.config)}
    note_steps(farm, {}, [step for step in unsettled if step.rpartition("_")[0] not in others])


def announce_failed_steps(farm: Farm, seconds: float = math.inf) -> None:
    """Announce the recorded failures. Errors are suppressed, so that they do not hide why the run failed."""
    if (steps := read_note(farm, _STEPS)) is not None:
        with suppress(WindAssetsError, OSError):
            for problem in announce_failures(Farm.open(farm.root), steps, seconds).problems:
                progress.warning("%s", problem)


@contextmanager
def starting(farm: Farm, explain: Callable[[Exception], str] = str, seconds: float = math.inf) -> Iterator[None]:
    """Guard the start of a run. An error in the block is recorded, announced and raised again."""
    try:
        with attempting(farm, START, explain):
            yield
    except Exception:
        announce_failed_steps(farm, seconds)
        raise


def failed_methods(farm: Farm) -> dict[str, str]:
    """The first error of each method, other than the lead method, that failed in a `FleetStep`."""
    return {failure["method"]: failure["cause"] for failure in reversed(read_note(farm, _METHODS) or [])}


def has_failed_on(farm: Farm, step: str, method: str, inputs: str) -> bool:
    """Whether the method already failed in this step on these inputs.

    If so, it is not retried, to avoid endless runs.
    """
    attempt = {"step": step, "method": method, "inputs": inputs}
    return any(attempt.items() <= failure.items() for failure in read_note(farm, _METHODS) or [])


def forget_failed_methods(farm: Farm) -> None:
    if failed_methods(farm):
        write_note(farm, _METHODS, [])


@contextmanager
def tolerating_side_methods(
    farm: Farm, step: str, method: str, inputs: str, side_methods: Sequence[str]
) -> Iterator[None]:
    """Record an error of one of the `side_methods`, and let the step continue.

    An error of the lead method is raised.
    """
    before = read_note(farm, _METHODS) or []
    failures = [
        old for old in before if old["method"] in side_methods and (old["step"], old["method"]) != (step, method)
    ]
    try:
        yield
    except Exception as error:
        if method not in side_methods or isinstance(error, StorageError):
            raise
        cause = f"{method} failed in `{step}`, so its results are out of date. {type(error).__name__}: {error}"
        progress.warning("%s", cause, exc_info=True)
        failures.append({"step": step, "method": method, "inputs": inputs, "cause": cause})
    if failures != before:
        write_note(farm, _METHODS, failures)
