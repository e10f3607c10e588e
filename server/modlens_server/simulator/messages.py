"""What the server and its worker say to each other: pickles, each after its length."""

import pickle
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

LENGTH = struct.Struct("<Q")

Output = Literal["json", "packed", "csv", "py"]


@dataclass(frozen=True)
class File:
    """`path` is None for a document that has never been saved."""

    uri: str
    path: Path | None
    text: str


@dataclass(frozen=True)
class Job:
    """An INCLUDE that is not among `included` is read from disk."""

    files: tuple[File, ...]
    included: tuple[File, ...]
    options: dict[str, Any]
    output: Output


@dataclass(frozen=True)
class Drawing:
    """The fields of `modlens/picture`. A preview that was not given is empty."""

    format: str
    preview: dict[str, Any]
    pinned: dict[str, Any]
    saved: dict[str, Any]
    shown: dict[str, bool]
    sweep: int | None
    zoom: tuple[float, float] | None


@dataclass(frozen=True)
class Abandon:
    """Stop the job sent last, if it still runs."""


@dataclass(frozen=True)
class Ready:
    """The worker has warmed up."""


@dataclass(frozen=True)
class ProgressReport:
    fraction: float


@dataclass(frozen=True)
class Compiling:
    """A compilation or a drawing has begun or ended, during which a long silence is normal."""

    active: bool


@dataclass(frozen=True)
class Finished:
    json: bytes


@dataclass(frozen=True)
class Refused:
    """With a `line` and no `path`, the fault is in a document that has never been saved."""

    message: str
    path: Path | None = None
    line: int | None = None
    #: Whether the option `skip-c` would get past it.
    can_skip: bool = False


Work = Job | Drawing
Order = Work | Abandon
Answer = Finished | Refused
Report = Ready | ProgressReport | Compiling | Answer


def frame(message: Order | Report) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body
