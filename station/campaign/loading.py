"""Reading a campaign file. Nothing here touches equipment."""

import codecs
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from drivers.registry import driver_class
from drivers.simulated.settings import SimulationSettings
from station.campaign import soundness
from station.campaign.definition import Definition, InstrumentSpec
from station.campaign.model import BenchTables, InstrumentTable, Tables
from station.campaign.problems import explain, listing
from station.errors import InputError
from station.plans.plan import Plan

LARGEST_FILE = 5_000_000

Model = TypeVar("Model", bound=BaseModel)


def load(path: Path) -> Definition:
    return load_text(path, _read(path))


def load_text(path: Path, text: str) -> Definition:
    tables = _validate(path, Tables, _parse(path, text))
    definition = Definition(path, text, tables, _instruments(path, tables.instruments))
    _refuse(path, soundness.faults(definition))
    return definition


def load_plan(definition: Definition) -> Plan:
    """Kept apart from `load`: it can be slow, and neither a restart nor a safe stop needs it."""
    from station.campaign.plan_loading import plan_of

    return plan_of(definition)


def load_bench(path: Path) -> tuple[Mapping[str, InstrumentSpec], SimulationSettings]:
    """Only the instruments and the simulation, from a file that may have nothing else."""
    tables = _validate(path, BenchTables, _parse(path, _read(path)))
    return _instruments(path, tables.instruments), tables.simulation


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.", "Check the path.") from error
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path} is larger than {LARGEST_FILE // 10**6} MB.", "Is it a campaign file?")
    try:
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text.", "Save it as UTF-8.") from error


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "Text and durations go in quotes, and a pattern with a backslash in single quotes."
        raise InputError(f"{path} is not valid TOML: {error}.", remedy) from error


def _validate(path: Path, model: type[Model], data: dict[str, Any]) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(listing(str(path), explain(error, model))) from error


def _instruments(path: Path, tables: Mapping[str, InstrumentTable]) -> dict[str, InstrumentSpec]:
    specs, problems = {}, []
    for name, table in tables.items():
        try:
            driver = driver_class(table.driver)
        except ValueError as error:
            problems.append(f"instruments.{name}.driver: {error}")
            continue
        model = driver.Settings
        try:
            specs[name] = InstrumentSpec(table, driver, model.model_validate(table.model_extra))
        except ValidationError as error:
            problems += explain(error, model, f"instruments.{name}", InstrumentTable.model_fields)
    _refuse(path, problems)
    return specs


def _refuse(path: Path, problems: Iterable[str]) -> None:
    if found := list(problems):
        raise InputError(listing(str(path), found))
