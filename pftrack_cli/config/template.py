"""Settings as YAML, with comments drawn from their declarations."""

import textwrap
from collections.abc import Iterator
from typing import Literal, get_args, get_origin

import yaml
from pydantic.fields import FieldInfo

from pftrack_cli.config.settings import RunOptions
from pftrack_cli.engine.settings import Settings
from pftrack_cli.trackers.registry import tracker_class, tracker_settings

_WIDTH = 100
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def config_text(name: str, preset: str | None = None) -> str:
    """A config file with every setting of the tracker. Those of the run are listed too, commented out."""
    tracker, settings = tracker_class(name), tracker_settings(name, preset)
    command = f"pftrack config {tracker.name}" + (f" --preset {preset.lower()}" if preset else "")
    lines = [
        *_comment(f"{tracker.name.upper()}: {tracker.summary}"),
        *_comment(f"Printed by `{command}`. Give an edited copy to --config; a key left out keeps its default."),
        f"tracker: {tracker.name}",
        *_described(settings),
        "",
        *_comment("The run's own settings, at their defaults. Named flags such as --seed override them."),
        "# box: 120,80,64,48",
        *(f"# {line}" for line in _brief(RunOptions())),
    ]
    return "\n".join(lines) + "\n"


def _described(settings: Settings, indent: str = "") -> Iterator[str]:
    for key, field in type(settings).model_fields.items():
        value = getattr(settings, key)
        if not indent:
            yield ""
        yield from _comment(f"{field.description or ''} {_allowed(field)}", indent)
        if isinstance(value, Settings):
            yield f"{indent}{key}:"
            yield from _described(value, indent + "  ")
        else:
            yield f"{indent}{key}: {_flow(settings, key)}"


def _brief(settings: Settings, indent: str = "") -> Iterator[str]:
    for key, field in type(settings).model_fields.items():
        value = getattr(settings, key)
        line = f"{indent}{key}: {'' if isinstance(value, Settings) else _flow(settings, key)}"
        yield f"{line:<20}# {field.description}"
        if isinstance(value, Settings):
            yield from _brief(value, indent + "  ")


def _allowed(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return f"One of: {', '.join(map(str, get_args(field.annotation)))}."
    bounds = {kind: getattr(rule, kind) for rule in field.metadata for kind in _BOUNDS if hasattr(rule, kind)}
    if bounds.keys() == {"ge", "le"}:
        return f"From {bounds['ge']:g} to {bounds['le']:g}."
    limits = ", ".join(f"{words} {bounds[kind]:g}" for kind, words in _BOUNDS.items() if kind in bounds)
    return f"{limits.capitalize()}." if limits else ""


def _flow(settings: Settings, key: str) -> str:
    value = settings.model_dump(mode="json")[key]
    return yaml.safe_dump([value], default_flow_style=True, width=10**6).strip()[1:-1]


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
