"""Reports for programs: JSON, GitHub's annotations, and SARIF."""

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from modlens.checking.records import FixRecord, Record, TextRange
from modlens_analyzer.findings import Severity
from modlens_analyzer.rules.registry import all_rules

_GITHUB_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning"}


def json_report(records: list[Record]) -> str:
    """One finding a line."""
    lines = ",\n ".join(json.dumps(_json_finding(record)) for record in records)
    return f"[{lines}]\n"


def _extent(place: TextRange) -> dict[str, Any]:
    return {
        "line": place.line,
        "column": place.column,
        "end_line": place.end_line,
        "end_column": place.end_column,
    }


def _json_finding(record: Record) -> dict[str, Any]:
    path = record.place.path
    return {
        "path": path,
        **_extent(record.place),
        "code": record.code,
        "severity": record.severity,
        "message": record.message,
        "fixes": [_json_fix(fix, path) for fix in record.fixes],
        "related": [
            {"path": place.path, **_extent(place), "message": message}
            for place, message in record.related
        ],
        **({"included_by": record.included_by} if record.included_by else {}),
    }


def _json_fix(fix: FixRecord, path: str) -> dict[str, Any]:
    edits = [
        {**({} if place.path == path else {"path": place.path}), **_extent(place), "text": text}
        for place, text in fix.edits
    ]
    doubt = {"doubtful": True} if fix.is_doubtful else {}
    return {"title": fix.title, "safe": fix.safe, "changes": fix.changes, **doubt, "edits": edits}


def github_report(records: list[Record]) -> str:
    return "".join(_annotation(record) for record in records)


def _annotation(record: Record) -> str:
    place = record.place
    fields: dict[str, object] = {"file": Path(place.path).as_posix(), "line": place.line}
    if place.line == place.end_line:  # GitHub refuses columns on several lines
        fields |= {"col": place.column, "endColumn": place.end_column}
    fields |= {"endLine": place.end_line, "title": record.code}
    listed = ",".join(
        f"{key}={_escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}"
        for key, value in fields.items()
    )
    level = _GITHUB_LEVELS.get(record.severity, "notice")
    return f"::{level} {listed}::{_escaped(record.message)}\n"


def _escaped(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


def sarif_report(records: list[Record]) -> str:
    from importlib.metadata import version

    codes = sorted({record.code for record in records})
    rules = [
        {
            "id": rule.code,
            "shortDescription": _message(rule.summary),
            "fullDescription": _message(rule.explanation),
            "help": _message(rule.explanation) | _message(rule.explanation, "markdown"),
            "defaultConfiguration": {"level": _sarif_level(rule.severity)},
        }
        for rule in map(all_rules().__getitem__, codes)
    ]
    run = {
        "tool": {"driver": {"name": "ModLens", "version": version("modlens"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_sarif_result(record, codes.index(record.code)) for record in records],
    }
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=1) + "\n"


def _message(text: str, form: str = "text") -> dict[str, str]:
    """In SARIF a single brace begins a placeholder."""
    return {form: text.replace("{", "{{").replace("}", "}}")}


def _sarif_level(severity: Severity) -> str:
    return _GITHUB_LEVELS.get(severity, "note")


def _sarif_result(record: Record, rule_index: int) -> dict[str, Any]:
    return {
        "ruleId": record.code,
        "ruleIndex": rule_index,
        "level": _sarif_level(record.severity),
        "message": _message(record.message),
        "locations": [_location(record.place)],
        "relatedLocations": [
            {"id": index, **_location(place), "message": _message(message)}
            for index, (place, message) in enumerate(record.related)
        ],
        "fixes": [_sarif_fix(fix) for fix in record.fixes if fix.edits],
    }


def _sarif_fix(fix: FixRecord) -> dict[str, Any]:
    changes = [
        {
            "artifactLocation": _artifact(path),
            "replacements": [
                {"deletedRegion": _region(place), "insertedContent": {"text": text}}
                for place, text in fix.edits
                if place.path == path
            ],
        }
        for path in dict.fromkeys(place.path for place, _ in fix.edits)
    ]
    return {"description": _message(fix.title), "artifactChanges": changes}


def _location(place: TextRange) -> dict[str, Any]:
    return {
        "physicalLocation": {"artifactLocation": _artifact(place.path), "region": _region(place)}
    }


def _artifact(name: str) -> dict[str, str]:
    path = Path(name)
    return {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))}


def _region(place: TextRange) -> dict[str, int]:
    return {
        "startLine": place.line,
        "startColumn": place.column,
        "endLine": place.end_line,
        "endColumn": place.end_column,
    }
