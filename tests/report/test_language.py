"""The catalogue is whole, and what is written from it reads as a Brazilian expects."""

from datetime import date

import pytest

from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.report.language import PLACEHOLDER, _, ngettext, speaking
from hydrogas_pipeline.report.terms import CHECKS
from hydrogas_pipeline.report.words import day_name, interval, listed, money, month_name, number, percent
from tests.report.messages import TRANSLATED, in_source
from tests.support import REPOSITORY


def forms(text):
    return [text] if isinstance(text, str) else list(text)


@pytest.mark.parametrize("language", TRANSLATED)
def test_no_message_lacks_its_translation(language):
    def listing(catalogue):
        return {(its.id, file) for its in catalogue if its.id for file, _line in its.locations}

    assert len(wanted := listing(in_source())) > 800
    assert listing(language.catalogue) == wanted, "run `make messages`"
    assert [its.id for its in language.catalogue if its.fuzzy or not all(forms(its.string))] == []


@pytest.mark.parametrize("language", TRANSLATED)
def test_a_translation_has_the_placeholders_of_its_message(language):
    for message in filter(lambda its: its.id, language.catalogue):
        for english, translated in zip(forms(message.id), forms(message.string), strict=True):
            assert sorted(PLACEHOLDER.findall(translated)) == sorted(PLACEHOLDER.findall(english)), english
            assert translated.count("{") == translated.count("}") == english.count("{"), english


def test_every_check_has_a_name():
    assert set(CHECKS) == {file.stem for file in (REPOSITORY / "sql" / "checks").iterdir()}


@pytest.mark.parametrize(
    ("say", "expected"),
    [
        (lambda: number(1234567.8), "1.234.568"),
        (lambda: number(-1.234, 0.056), "−1,23 ± 0,06"),
        (lambda: money(12_345_678, "R$", 456_000), "R$ 12,3 ± 0,5 milhões"),
        (lambda: money(1.5e9, "R$"), "R$ 1,50 bilhão"),
        (lambda: percent(0.0123), "1,2%"),
        (lambda: interval(0.0001, 0.05), "menos de 0,1% a 5%"),
        (lambda: month_name(date(2025, 3, 1)), "março de 2025"),
        (lambda: day_name(date(2024, 5, 6)), "6 de maio de 2024"),
        (lambda: listed(["a", "b", "c"]), "a, b e c"),
        (lambda: ngettext("{count} {step}", "{count} {step}s", 1), "1 mês"),
        (lambda: ngettext("{count} {step}", "{count} {step}s", 1200, step="week"), "1.200 semanas"),
        (lambda: _("What is to be done this {step}?", step="week"), "O que fazer nesta semana?"),
    ],
)
def test_numbers_and_dates_are_brazilian(say, expected):
    with speaking("pt"):
        assert say() == expected


@pytest.mark.parametrize(("lang", "expected"), [("en", "{0} against {1}"), ("pt", "{0} versus {1}")])
def test_a_users_text_is_neither_translated_nor_filled_in(lang, expected):
    names = "{second} %s {step} {0} 1.5", "Price"
    with speaking(lang):
        assert _("{first} against {second}", first=names[0], second=names[1]) == expected.format(*names)


def test_a_language_lasts_only_while_it_is_spoken_and_must_be_known():
    with speaking("pt"), speaking(None):
        assert _("Price") == "Preço"
    assert _("Price") == "Price"
    with pytest.raises(InputError, match="'fr' is not one of en, pt"), speaking("fr"):
        pass
