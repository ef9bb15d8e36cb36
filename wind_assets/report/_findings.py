"""What a warning's signal is called, and what it reads now."""

from wind_assets.farm.signals import Catalogue
from wind_assets.report._warehouse import Row
from wind_assets.report._words import amount, number, sentence, words


def signal_label(name: str, catalogue: Catalogue) -> str:
    return catalogue[name].label if name in catalogue else words(name)


def indicator_label(name: str, catalogue: Catalogue) -> str:
    return ", ".join(signal_label(part, catalogue) for part in name.split(":"))


def first_finding(warning: Row) -> str:
    """The summary without the turbine, the component and the advice, which the page shows apart."""
    subject = f"{warning['turbine_id']} {words(warning['component'])}: "
    return sentence(warning["summary"].removeprefix(subject).removesuffix(warning["advice"]).strip())


def latest_finding(warning: Row, catalogue: Catalogue) -> str:
    """The latest reading in a sentence. The warning's own summary stays as it was on the day it was raised."""
    signal, measured, expected = warning["latest_signal"], warning["latest_measured"], warning["latest_expected"]
    ratio = warning["latest_limit_ratio"]
    standing = f"at {number(ratio, 1)} times its limit" if ratio > 1 else "back within its limit"
    if signal is None:
        return f"{sentence(indicator_label(warning['latest_indicator'], catalogue))} is {standing}."
    subject = sentence(signal_label(signal, catalogue))
    if measured is None or expected is None:
        return f"{subject}: the {'sensor check' if warning['kind'] == 'sensor' else 'indicator'} is {standing}."
    unit = catalogue[signal].unit if signal in catalogue else None
    excess = f"{amount(abs(measured - expected), unit)} {'below' if measured < expected else 'above'}"
    reading = f"{subject} is {amount(measured, unit)}, {excess} the expected {amount(expected, unit)}."
    return reading if ratio > 1 else f"{reading} The indicator is {standing}."
