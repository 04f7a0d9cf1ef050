"""What a program can be written against: names, parameters, routes, flags, tasks and tables.

Each release adds its list to this folder. In a checkout of that release, with this file in it:

    python surface.py > version-N.txt
"""

import ast
import inspect
import os
import sys
from importlib import import_module
from pathlib import Path

PACKAGES = ("groups", "billing", "portal")


def parameters(thing):
    """Such as `a b= *c=`: a `*` marks one that must be named, and `=` one with a default."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {
        "VAR_POSITIONAL": "...",
        "VAR_KEYWORD": "**",
        "KEYWORD_ONLY": "*",
        "POSITIONAL_ONLY": "/",
    }
    return [
        f"{marks.get(p.kind.name, '')}{p.name}{'=' * (p.default is not p.empty)}" for p in found
    ]


def defined_in(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = getattr(node, "targets", None) or [node.target]
            names = (name for target in targets for name in ast.walk(target))
            found = [
                n.id for n in names if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
            ]
        else:
            continue
        yield from ((name, node) for name in found if not name.startswith("_"))


def names_of(owner, body, place):
    for name, node in defined_in(body):
        if name == "Meta":  # Django takes it off the class
            continue
        thing = inspect.getattr_static(owner, name, None)
        is_called = isinstance(node, ast.ClassDef) or (
            isinstance(node, ast.FunctionDef) and callable(getattr(owner, name, None))
        )
        listed = f"({' '.join(parameters(getattr(owner, name)))})" if is_called else ""
        yield f"name {place}{name}{listed}"
        if isinstance(node, ast.ClassDef):
            yield from names_of(thing, node.body, f"{place}{name}.")


def names():
    for file in sorted(file for package in PACKAGES for file in Path(package).rglob("*.py")):
        if "migrations" not in file.parts and file.name != "__main__.py":
            name = ".".join(file.with_suffix("").parts).removesuffix(".__init__")
            module = import_module(name)
            yield f"name {name}"
            yield from names_of(module, ast.parse(file.read_text("utf-8")).body, f"{name}:")
            yield from (f"name {name}:{exported}" for exported in getattr(module, "__all__", ()))


def routes(patterns, path="", space=""):
    for entry in patterns:
        if hasattr(entry, "url_patterns"):
            inner = f"{space}{entry.namespace}:" if entry.namespace else space
            yield from routes(entry.url_patterns, f"{path}{entry.pattern}", inner)
        elif "app_label" not in str(entry.pattern):  # the admin lists its apps in that one
            yield f"route /{path}{entry.pattern} {space}{entry.name}"


def interfaces():
    """All but the names."""
    from django.apps import apps
    from django.core.management import get_commands, load_command_class
    from django.urls import get_resolver

    from portal.celery import app

    yield from routes(get_resolver().url_patterns)
    for name, source in sorted(get_commands().items()):
        if source == "portal":
            for action in load_command_class(source, name).create_parser("toptim", name)._actions:
                for flag in action.option_strings or [action.dest]:
                    yield f"flag {name} {flag}{' required' * action.required}"
    yield from (f"task {name}" for name in sorted(app.tasks) if name.startswith(PACKAGES))
    for model in apps.get_models():
        if model.__module__.startswith(PACKAGES):
            yield f"table {model._meta.label} {model._meta.db_table}"


if __name__ == "__main__":
    import django

    sys.path.insert(0, ".")
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    templates = (f for f in Path().rglob("templates/**/*.html") if not f.parts[0].startswith("."))
    shown = sorted(f"template {f.as_posix().partition('templates/')[2]}" for f in templates)
    sys.stdout.write("\n".join(dict.fromkeys([*names(), *interfaces(), *shown, ""])))
