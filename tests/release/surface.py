"""What users build on, read from whichever hydrogas is imported: the release's to freeze it, today's to compare."""

import hashlib
import inspect
from enum import EnumType
from importlib import import_module
from pkgutil import iter_modules
from typing import get_args, get_type_hints

import typer

import hydrogas_pipeline
from hydrogas_pipeline.case import TABLES, Settings
from hydrogas_pipeline.cli.app import app


def commands():
    """command -> its arguments in order, and each flag with its choices."""
    root = typer.main.get_command(app)
    return {
        name: {
            "arguments": [one.metavar for one in command.params if one.param_type_name == "argument"],
            "flags": {
                flag: _choices(get_type_hints(inspect.unwrap(command.callback))[one.name])
                for one in command.params
                if one.param_type_name == "option"
                for flag in one.opts
            },
        }
        for name, command in {"hydrogas": root, **root.commands}.items()
    }


def _choices(annotation):
    return [str(one) for kind in (annotation, *get_args(annotation)) if isinstance(kind, EnumType) for one in kind]


def settings():
    """key -> its default."""
    return Settings(name="case", start="2030-01", months=1).flat()


def tables():
    """table -> column -> its kind, and what a blank means."""
    return {
        name: {
            column.name: f"{column.kind}, {'required' if column.is_required else column.default}"
            for column in table.columns.values()
        }
        for name, table in TABLES.items()
    }


def public_names():
    """package -> what its `__all__` offers."""
    inner = [f"hydrogas_pipeline.{found.name}" for found in iter_modules(hydrogas_pipeline.__path__) if found.ispkg]
    offered = {name: sorted(getattr(import_module(name), "__all__", ())) for name in ("hydrogas_pipeline", *inner)}
    return {name: names for name, names in offered.items() if names}


def parameters():
    """public function -> its parameters."""
    offered = {name: getattr(import_module(home), name) for home, names in public_names().items() for name in names}
    functions = {name: thing for name, thing in offered.items() if inspect.isfunction(thing)}
    return {name: list(map(str, map(_bare, inspect.signature(f).parameters.values()))) for name, f in functions.items()}


def _bare(parameter):
    return parameter.replace(annotation=parameter.empty)


def views(con, schema):
    """view -> column -> type, in order."""
    found = {}
    listed = "SELECT view_name FROM duckdb_views() WHERE schema_name = ? AND comment LIKE 'hydrogas%' ORDER BY 1"
    for (view,) in con.execute(listed, [schema]).fetchall():
        rows = con.sql(f"FROM {schema}.{view}")
        found[view] = dict(zip(rows.columns, map(str, rows.types), strict=True))
    return found


def contents(con, source, columns):
    """The count and a hash of the rows, in those columns."""
    rows = con.execute(f"SELECT {', '.join(f'{chr(34)}{name}{chr(34)}' for name in columns)} FROM {source}").fetchall()
    return f"{len(rows)} rows, {hashlib.sha256(repr(sorted(map(repr, rows))).encode()).hexdigest()[:12]}"
