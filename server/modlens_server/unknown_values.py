"""A newer client names kinds that lsprotocol lacks. LSP says to ignore them; it would fail."""

from collections.abc import Sequence
from enum import EnumType
from types import NoneType
from typing import Any, get_args, get_origin

from cattrs import Converter


def ignore_unknown_values(converter: Converter) -> None:
    converter.register_structure_hook_func(_is_optional_choice, _known_or_none)
    converter.register_structure_hook_func(_is_list_of_choices, _known)


def _is_optional_choice(kind: Any) -> bool:
    members = get_args(kind)
    return len(members) == 2 and isinstance(members[0], EnumType) and members[1] is NoneType


def _is_list_of_choices(kind: Any) -> bool:
    return get_origin(kind) is Sequence and isinstance(get_args(kind)[0], EnumType)


def _known_or_none(value: object, kind: Any) -> Any:
    return next((each for each in get_args(kind)[0] if each.value == value), None)


def _known(values: list[object], kind: Any) -> tuple[Any, ...]:
    found = (_known_or_none(value, kind) for value in values)
    return tuple(each for each in found if each is not None)
