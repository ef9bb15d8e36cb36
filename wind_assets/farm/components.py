"""The parts of a turbine that a warning can name."""

from typing import Literal, get_args

Component = Literal[
    "gearbox",
    "generator",
    "generator_bearing",
    "transformer",
    "hydraulic_group",
    "main_bearing",
    "converter",
    "pitch",
    "yaw",
    "rotor",
    "controller",
    "nacelle",
    "other",
]
COMPONENTS: tuple[str, ...] = get_args(Component)
