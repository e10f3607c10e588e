"""Read and check the settings in modlens.toml, or in pyproject.toml's [tool.modlens]."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path

from modlens_analyzer.findings import Severity
from modlens_analyzer.rules.registry import all_rules
from modlens_analyzer.settings import Settings
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax.reading import read_source

FILE_NAMES = ("modlens.toml", "pyproject.toml")
FORMAT_VERSION = 1
_KEYS = ("version", "select", "ignore", "exclude", "severity")


class SettingsError(ValueError):
    """A settings file or option that cannot be used. The message names the file and the cause."""


def find_settings(folder: Path) -> Settings:
    """The settings of the nearest file at or above a folder. Raises SettingsError."""
    folder = Path(os.path.abspath(folder))
    for parent in (folder, *folder.parents):
        for name in FILE_NAMES:
            if os.path.isfile(parent / name) and (settings := _read(parent / name)):
                return settings
    return Settings()


def check_prefixes(prefixes: Iterable[str], where: str) -> tuple[str, ...]:
    """Refuse a prefix that matches no rule: a typo would silently check nothing."""
    codes = all_rules()
    kept = tuple(prefix.strip() for prefix in prefixes if prefix.strip())
    for prefix in kept:
        if not any(code.startswith(prefix) for code in codes):
            advice = _did_you_mean(prefix, codes) or "; `modlens rule` lists them"
            raise SettingsError(f"{where}: no rule's code begins with `{prefix}`{advice}")
    return kept


def _read(path: Path) -> Settings | None:
    try:
        text = read_source(path).text
        if path.name == "pyproject.toml" and "modlens" not in text:
            return None  # not ours to complain about
        table = tomllib.loads(text)
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SettingsError(f"{path} is not valid TOML: {error}") from error
    tools = table.get("tool")
    if isinstance(tools, dict) and "modlens" in tools:
        return _interpret(tools["modlens"], path)
    return _interpret(table, path) if path.name == "modlens.toml" else None


def _interpret(table: object, path: Path) -> Settings:
    if not isinstance(table, dict):
        raise SettingsError(f"{path}: tool.modlens must be a table")
    if table.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise SettingsError(f"{path}: this ModLens reads settings of version {FORMAT_VERSION}")
    for key in table:
        if key not in _KEYS:
            advice = _did_you_mean(key, _KEYS) or f"; the settings are {', '.join(_KEYS)}"
            raise SettingsError(f"{path}: unknown setting `{key}`{advice}")
    return Settings(
        select=check_prefixes(_strings(table, "select", path), f"{path}: select"),
        ignore=check_prefixes(_strings(table, "ignore", path), f"{path}: ignore"),
        severity=_severities(table.get("severity", {}), path),
        exclude=_strings(table, "exclude", path),
        path=path,
    )


def _strings(table: Mapping[str, object], key: str, path: Path) -> tuple[str, ...]:
    value = table.get(key, [])
    if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
        raise SettingsError(f'{path}: {key} must be a list of strings, as in {key} = ["..."]')
    return tuple(value)


def _severities(table: object, path: Path) -> dict[str, Severity]:
    if not isinstance(table, dict):
        raise SettingsError(f"{path}: severity must be a table of codes")
    check_prefixes(table, f"{path}: severity")
    for code, level in table.items():
        if level not in list(Severity):
            raise SettingsError(
                f"{path}: the severity of {code} must be one of {', '.join(Severity)}"
            )
    return {code: Severity(level) for code, level in table.items()}


def _did_you_mean(word: str, known: Iterable[str]) -> str:
    meant = closest(word, known)
    return f"; did you mean `{meant}`?" if meant else ""
