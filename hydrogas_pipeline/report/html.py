"""The pages' templates and static files."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from hydrogas_pipeline.report.language import _, ngettext, spoken


def static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def render(template: str, **values: object) -> str:
    """A message is plain text, so it is escaped as any other value is."""
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.i18n"],
    )
    templates.install_gettext_callables(_, ngettext)  # type: ignore[attr-defined]
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False, "allow_nan": False}
    return templates.get_template(template).render(lang=spoken().tag, style=static("report.css"), **values)
