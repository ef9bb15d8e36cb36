"""What every package needs to know of a farm: its folder, its settings, and the names of signals and components.

It imports no other package of ours. A setting that only one package reads belongs in that package.
"""

__all__ = [
    "availability",
    "collector",
    "components",
    "config",
    "directions",
    "drivers",
    "errors",
    "folder",
    "logs",
    "measurements",
    "portfolio",
    "progress",
    "register",
    "robust",
    "secrets",
    "settings",
    "signals",
    "time",
]
