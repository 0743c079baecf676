"""The base of all settings, and their validation with messages that name the key."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from pftrack_cli.errors import SettingsError

MAX_PARTICLES = 20_000


class Settings(BaseModel):
    """Typed values, each with a default, a range and a description. A field may hold a further group."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: object, info: ValidationInfo) -> object:
        # YAML reads `yes` and `on` as true, which would otherwise pass as the number 1.
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation in (int, float):
            raise ValueError("Input should be a number")
        return value


SettingsT = TypeVar("SettingsT", bound=Settings)


def dotted_keys(settings: Settings) -> Iterator[str]:
    """Every key, with those of groups as `group.key`."""
    for name, value in settings:
        yield name
        if isinstance(value, Settings):
            yield from (f"{name}.{inner}" for inner in dotted_keys(value))


def override(settings: SettingsT, changes: Mapping[str, Any]) -> SettingsT:
    """A copy of `settings` with `changes`, given as nested mappings, dotted keys or both."""
    values = settings.model_dump()
    known = list(dotted_keys(settings))
    for key, value in flatten(changes):
        if key not in known:
            raise SettingsError(f"unknown setting {key!r}. The nearest is {nearest_key(key, known)!r}.")
        *groups, name = key.split(".")
        group = values
        for part in groups:
            group = group[part]
        if not isinstance(group[name], dict):
            group[name] = value
        elif value not in (None, {}):
            example = f"{key}.{next(iter(group[name]))}"
            raise SettingsError(
                f"{key!r} is a group of settings and cannot be {value!r}. Set a key such as {example!r}."
            )
    try:
        return type(settings).model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        key = ".".join(map(str, problem["loc"]))
        raise SettingsError(f"{key!r} cannot be {problem['input']!r}: {reason}." if key else f"{reason}.") from None


def nearest_key(key: str, known: list[str]) -> str:
    """The known key most like `key`; one that differs only in its group comes first."""
    same_name = [candidate for candidate in known if candidate.rpartition(".")[2] == key.rpartition(".")[2]]
    return get_close_matches(key, same_name or known, n=1, cutoff=0)[0]


def flatten(changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value after its dotted key."""
    for key, value in changes.items():
        if isinstance(value, Mapping) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
