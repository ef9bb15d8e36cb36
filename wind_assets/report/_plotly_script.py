"""Plotly's script, cut down to the kinds of chart that the report draws. Most of the whole is for maps and WebGL.

The script is a list of modules that are run on demand, and ends with one that registers each kind of chart.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from typing import Any

_LIGHT_TRACES = frozenset({"scatter", "bar", "heatmap"})
_NAME = r"[\w$]+"
_BODY = rf"\((?:\([^()]*\)|{_NAME})=>"
_CALL = re.compile(rf"(?<![\w$.])({_NAME})\(\)")
_REGISTER = re.compile(rf"\.register\(\[((?:{_NAME}\(\),?)+)\]\)")


def is_light_enough(figures: Iterable[dict[str, Any]]) -> bool:
    return all(trace.get("type", "scatter") in _LIGHT_TRACES for figure in figures for trace in figure["data"])


def whole_script() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")


@cache
def light_script() -> str:
    """The whole, if a release of Plotly is built in another way."""
    script = whole_script()
    try:
        return _cut_down(script)
    except (KeyError, TypeError, ValueError):
        return script


def _cut_down(script: str) -> str:
    (define,) = re.findall(rf"=({_NAME}){_BODY}{{var {_NAME}={_NAME}\(\);{_NAME}\.register\(\[", script)
    head, *modules = re.split(rf"(?=\bvar {_NAME}={re.escape(define)}{_BODY})", script)
    defined = re.compile(rf"[ ,]({_NAME})={_NAME}{_BODY}")
    place_of = {name: place for place, module in enumerate(modules) for name in defined.findall(module)}

    def called_by(text: str) -> Iterator[int]:
        return (place_of[name] for name in set(_CALL.findall(text)) if name in place_of)

    def is_light(call: str) -> bool:
        inner = "".join(modules[place] for place in called_by(modules[place_of[call.removesuffix("()")]]))
        return bool(_LIGHT_TRACES.intersection(re.findall(r'moduleType:"trace",name:"(\w+)"', inner)))

    (registered,) = _REGISTER.findall(modules[-1])
    light = list(filter(is_light, registered.split(",")))
    if len(light) != len(_LIGHT_TRACES) - 1:  # scatter is part of the core
        raise ValueError
    modules[-1] = modules[-1].replace(registered, ",".join(light))
    needed, waiting = set(), {len(modules) - 1}
    while waiting:
        needed |= waiting
        waiting = {place for new in waiting for place in called_by(modules[new])} - needed
    return head + "".join(modules[place] for place in sorted(needed))
