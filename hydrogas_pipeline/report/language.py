"""The reader's language, and the gettext catalogue that puts a message in it.

A message is a whole sentence or label, with named placeholders. `make messages` adds new ones to the catalogue.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path

from babel import Locale
from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from hydrogas_pipeline.errors import InputError, Problem

PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Language:
    tag: str
    """As HTML and JavaScript name it."""
    decimal: str
    thousands: str
    csv_separator: str
    """What Excel expects where the language is spoken."""

    @cached_property
    def locale(self) -> Locale:
        return Locale.parse(self.tag, sep="-")

    @property
    def catalogue_file(self) -> Path:
        return Path(__file__).with_name("locale") / self.tag.replace("-", "_") / "LC_MESSAGES" / "hydrogas.po"

    @cached_property
    def catalogue(self) -> Catalog:
        if self is ENGLISH:
            return Catalog()
        with self.catalogue_file.open("rb") as stream:
            return read_po(stream)

    @cached_property
    def translations(self) -> NullTranslations:
        """Compiled when first used, so that no binary file has to be kept in step with the catalogue."""
        if self is ENGLISH:
            return NullTranslations()
        write_mo(compiled := BytesIO(), self.catalogue)
        return GNUTranslations(BytesIO(compiled.getvalue()))

    def digits(self, text: str) -> str:
        """A number that Python has formatted, with this language's marks."""
        return text.translate({ord("."): self.decimal, ord(","): self.thousands, ord("-"): "−"})


ENGLISH = Language("en", ".", ",", ",")
LANGUAGES = {"en": ENGLISH, "pt": Language("pt-BR", ",", ".", ";")}
_spoken = ContextVar("language", default=ENGLISH)


def spoken() -> Language:
    return _spoken.get()


@contextmanager
def speaking(lang: str | None) -> Iterator[None]:
    """Whatever is put in words meanwhile is in this language. None keeps the one that is being spoken."""
    if lang is not None and lang not in LANGUAGES:
        raise InputError([Problem("lang", f"{lang!r} is not one of {', '.join(LANGUAGES)}")])
    token = _spoken.set(spoken() if lang is None else LANGUAGES[lang])
    try:
        yield
    finally:
        _spoken.reset(token)


def _(message: str, /, *, step: str = "month", **values: object) -> str:
    """`{step}` is filled before the message is looked up: a month and a week may differ in gender."""
    return _filled(spoken().translations.gettext(message.replace("{step}", step)), values)


def ngettext(singular: str, plural: str, count: int, /, *, step: str = "month", **values: object) -> str:
    singular, plural = (message.replace("{step}", step) for message in (singular, plural))
    text = spoken().translations.ngettext(singular, plural, count)
    return _filled(text, {"count": spoken().digits(f"{count:,}"), **values})


def N_(message: str) -> str:
    """Marks a message for the catalogue, where it is translated only later."""
    return message


def _filled(text: str, values: dict[str, object]) -> str:
    """In one pass, so that braces in a user's text stay. So does a placeholder that the page's script is to fill."""
    return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), text)
