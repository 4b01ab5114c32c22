"""Settings from case.toml, a sheet or `--set`, each with the place where it was written."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.names import closest, identifier, quoted, suggestion
from hydrogas_pipeline.case.reading.sheet import Sheet, as_text, find_header, is_comment
from hydrogas_pipeline.case.reading.sources import SETTINGS_FILE, SETTINGS_SHEETS, Folder, Source
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.case.schema.settings import FIELDS, Files, Settings, dotted

Place = tuple[str, int | None]
_HORIZON = ("step", "start", "months", "buffer_months")
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


class Given(NamedTuple):
    key: str
    value: Any
    file: str
    line: int | None = None


class Outcome(NamedTuple):
    settings: Settings | None
    """With the default for any setting at fault; None when the horizon is not known."""
    files: Files
    places: dict[str, Place]


def from_source(source: Source) -> tuple[str, list[Given]]:
    """The name of the settings' file or sheet, and what it gives."""
    names = (SETTINGS_FILE,) if isinstance(source, Folder) else SETTINGS_SHEETS
    if not (found := [entry for entry in source.entries if identifier(entry) in names]):
        near = closest(names[0], source.entries, 0.7)
        hint = f"; is {quoted(near)} meant to be it?" if near else ""
        raise refusal(source.place(names[0]), f"is missing: it holds the settings{hint}")
    if len(found) > 1:
        raise refusal(source.place(found[1]), f"holds the settings, and so does {quoted(found[0])}; keep one of them")
    if isinstance(source, Folder):
        return found[0], _from_toml(found[0], source.text(found[0], limits.SETTINGS_BYTES))
    return source.place(found[0]), list(_from_sheet(source.sheet(found[0], ())))


def from_settings(settings: Settings) -> list[Given]:
    return [Given(key, value, SETTINGS_FILE) for key, value in dotted(settings.model_dump()).items()]


def _from_toml(file: str, text: str) -> list[Given]:
    try:
        nested = _parse(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r" \(at line (\d+), column (\d+)\)", str(error))
        line = int(at[1]) if at else text.rstrip().count("\n") + 1
        written = text.split("\n")[line - 1]
        hint = 'text, months and percentages go in quotes ("2024-01"), and numbers take a decimal point'
        hint = "a setting or section appears twice" if re.search("overwrite|twice", str(error)) else hint
        message = f"{quoted(written.strip())} is not valid TOML ({str(error).partition(' (at ')[0]}); {hint}"
        raise refusal(file, message, line, at[2] if at else None) from error
    except (RecursionError, ValueError) as error:
        raise refusal(file, "is not valid TOML: a value is far too long or too deeply nested") from error
    lines, section = {}, ""
    for number, written in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+([^\]]*)\]", written):
            section = f"{header[1]}."
            lines[_key(header[1])] = number
        elif assigned := re.match(r"([^=#]+)=", written):
            lines.setdefault(_key(section + assigned[1]), number)
    return [
        Given(key, value, file, lines.get(_key(key)) or lines.get(_key(key).partition(".")[0]))
        for key, value in dotted(nested).items()
    ]


def _parse(text: str) -> dict[str, Any]:
    """TOML, or else TOML once a word processor's quotes and spaces are put right."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ")))


def _from_sheet(sheet: Sheet) -> Iterator[Given]:
    """A setting and its value in each row. Further columns are for comments."""
    at, known = find_header((cells for _, cells in sheet.rows), ("setting", "key", "value"))
    headings = {identifier(as_text(cell)): i for i, cell in enumerate(sheet.rows[at][1])} if known else {}
    columns, section = (headings.get("setting", headings.get("key", 0)), headings.get("value", 1)), ""
    for line, cells in sheet.rows[at + 1 if known else 0 :]:
        key, value = (cells[column] if column < len(cells) else "" for column in columns)
        if header := re.fullmatch(r"\[(.*)\]", as_text(key)):
            section = f"{header[1]}."
        elif value != "" and not is_comment([key]):
            yield Given(as_text(key) if "." in as_text(key) else section + as_text(key), value, sheet.file, line)


def _key(written: str) -> str:
    return ".".join(identifier(part.strip(" \t\"'")) for part in written.split("."))


def resolve(file: str, given: Iterable[Given], overrides: Iterable[str], findings: Findings) -> Outcome:
    chosen: dict[str, Given] = {}
    for each in given:
        if _key(each.key) in chosen:
            findings.error(each.file, f"{_key(each.key)} is set twice", each.line)
        chosen[_key(each.key)] = each
    for override in overrides:
        key, equals, value = (part.strip() for part in override.partition("="))
        if not equals or not key:
            findings.error("--set", f"{quoted(override)} is not KEY=VALUE, such as training.gap=0.02")
            continue
        is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
        chosen[_key(key)] = Given(key, value[1:-1] if is_quoted else value, "--set")
    values, at_fault = {}, set()
    for key, each in chosen.items():
        if key in FIELDS:
            values[key] = None if each.value == "" and FIELDS[key].default is None else each.value
        else:
            meant = _meant(key)
            at_fault.add(meant)
            hint = f"; did you mean {quoted(meant)}?" if meant else suggestion(key, FIELDS)
            findings.error(each.file, f"{quoted(each.key)} is not a setting{hint}", each.line)
    places = {key: (each.file, each.line) for key, each in chosen.items()}
    try:
        Settings.model_validate(sectioned(values))
    except ValidationError as error:
        for detail in error.errors():
            key = ".".join(map(str, detail["loc"]))
            if detail["type"] != "missing" or key not in at_fault:
                where, line = places.get(key, (file, None))
                findings.error(where, f"{key}{_explain(detail)}", line)
            at_fault.add(key)
            values.pop(key, None)
    settings = Settings.model_validate(sectioned({"name": "case", "start": "2030-01", "months": 1} | values))
    return Outcome(None if at_fault & set(_HORIZON) else settings, settings.files, places)


def _meant(key: str) -> str | None:
    """A misspelt setting, or one in the wrong section."""
    name = key.rpartition(".")[2]
    section = closest(key.rpartition(".")[0], {known.rpartition(".")[0] for known in FIELDS if "." in known})
    bare = {
        known.rpartition(".")[2]: known for known in sorted(FIELDS, key=lambda known: known.startswith(f"{section}."))
    }
    longer = [known for short, known in bare.items() if short.startswith(f"{name}_") or short.endswith(f"_{name}")]
    if len(longer) == 1 and not closest(name, bare, 0.8):
        return longer[0]
    return bare[near] if (near := closest(name, bare, 0.7)) else closest(key, FIELDS, 0.7)


def sectioned(values: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `dotted`."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        section, _, name = key.rpartition(".")
        (nested.setdefault(section, {}) if section else nested)[name] = value
    return nested


def _explain(detail: Mapping[str, Any]) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "missing":
        return " is missing, and has no default"
    if kind == "value_error":
        return f": {context['error']}"
    if kind in _BOUNDS:
        bound = next(iter(context.values()))
        message = f" must be {_BOUNDS[kind]} {bound:,}".removesuffix(".0") + f", not {quoted(value)[1:-1]}"
        return message + '; write 12 percent as 0.12 or "12%"' * (bound == 1 and kind.startswith("less"))
    if kind == "literal_error":
        return f" must be {context['expected']}, not {quoted(value)}"
    return f": {quoted(value)} will not do. {detail['msg']}"
