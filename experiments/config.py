"""Read a study's TOML file and check it before anything runs."""

import importlib
import json
import pkgutil
import sys
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from experiments.errors import ExperimentError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

T = TypeVar("T")


def _no_repeats(values: list[T]) -> list[T]:
    if any(value in values[:position] for position, value in enumerate(values)):
        raise ValueError("a value is listed twice")
    return values


# A list of at least one value and no repeats, since a repeat would count its runs twice.
Distinct = Annotated[list[T], Field(min_length=1), AfterValidator(_no_repeats)]


class Section(BaseModel):
    """A TOML table that takes no unknown key, and no value of another type."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class StudyConfig(Section):
    """The base of every study's ``Config``."""

    study: str


def every(**axes: Iterable[Any]) -> list[dict[str, Any]]:
    """A planned run for each combination of values. The last axis varies fastest."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def find_study(name: object) -> ModuleType:
    """Import the study called ``name``."""
    name = "wider" if name == "labels" else name  # Earlier releases had it under both names.
    folders = importlib.import_module("experiments.studies").__path__
    names = sorted(module.name for module in pkgutil.iter_modules(folders))
    if name not in names:
        raise ExperimentError(f"study: expected one of {', '.join(names)}, not {name!r}")
    return importlib.import_module(f"experiments.studies.{name}")


def parse_config(settings: dict[str, Any]) -> StudyConfig:
    """Check ``settings`` against the ``Config`` of the study that they name."""
    model: type[StudyConfig] = find_study(settings.get("study")).Config
    try:
        # As JSON, where strict checking still lets an array fill a tuple.
        return model.model_validate_json(json.dumps(settings, default=str), strict=True)
    except ValidationError as error:
        raise ExperimentError("; ".join(map(_describe, error.errors()))) from error


def read_config(path: Path) -> StudyConfig:
    """Read and check a config. The error names the file and every key at fault."""
    try:
        return parse_config(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise ExperimentError(f"{path}: {error.strerror}") from error
    except (UnicodeDecodeError, tomllib.TOMLDecodeError, ExperimentError) as error:
        raise ExperimentError(f"{path}: {error}") from error


def _describe(problem: Any) -> str:
    key = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        return f"{key}: unknown key"
    if problem["type"] == "missing":
        return f"{key}: missing"
    message = problem["msg"].removeprefix("Value error, ")
    return f"{key}: {message} (got {problem['input']!r})" if key else message
