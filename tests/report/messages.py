"""The messages in the source. `python -m tests.report.messages` brings the catalogues up to date with them."""

import re

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from hydrogas_pipeline.report.language import ENGLISH, LANGUAGES, PLACEHOLDER
from hydrogas_pipeline.time_steps import TIME_STEPS
from tests.support import REPOSITORY

TRANSLATED = [language for language in LANGUAGES.values() if language is not ENGLISH]
METHODS = [
    ("report/**.py", "python"),
    ("cli/**.py", "python"),
    ("report/**.js", "javascript"),
    ("report/**.html", "jinja2.ext:babel_extract"),
]
OPTIONS = {"report/**.js": {"parse_template_string": True}, "report/**.html": {"silent": "false"}}


def in_source():
    """One with `{step}` stands for a message for each length of step."""
    found = Catalog()
    for file, _, message, _, _ in extract_from_dir(REPOSITORY / "hydrogas_pipeline", METHODS, OPTIONS):
        for step in TIME_STEPS:
            if isinstance(message, str):
                found.add(message.replace("{step}", step), locations=[(file, 0)])
            else:
                found.add(tuple(form.replace("{step}", step) for form in message), locations=[(file, 0)])
    return found


def foreign_words(text, names=""):
    """The words that are not the Portuguese catalogue's, nor a month's, nor a symbol, nor among the case's names."""

    def words(its):
        return set(re.findall(r"[^\W\d_]{3,}", re.sub(r"\S*\w[_.][a-z]\S*|\d{8}-\d{6}-\w+", "", its).lower()))

    portuguese = LANGUAGES["pt"]
    months = " ".join(f"{name} {name[:3]}" for name in portuguese.locale.months["format"]["wide"].values())
    known = " ".join(
        its.string if isinstance(its.string, str) else " ".join(its.string) for its in portuguese.catalogue if its.id
    )
    return words(text) - words(f"{PLACEHOLDER.sub('', known)} {months} {names} SHA USD explain")


def save(language):
    for message in language.catalogue:
        message.flags.discard("python-format")  # Babel takes "5% of" for one
    with language.catalogue_file.open("wb") as stream:
        write_po(stream, language.catalogue, width=120, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    for language in TRANSLATED:
        language.catalogue.update(in_source(), no_fuzzy_matching=True, update_creation_date=False)
        save(language)
