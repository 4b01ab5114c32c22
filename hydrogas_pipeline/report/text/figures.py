"""A headline figure, and the finding that it belongs to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    detail: str
    doubt: str = ""
    """Why the value should not be taken at face value."""


Finding = tuple[list[Figure], str]
