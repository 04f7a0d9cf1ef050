"""Keeps released names working from their old places, with a warning. See former_names.toml."""

import sys
import tomllib
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
MODULES: dict[str, str] = _TABLE["modules"]
NAMES: dict[str, dict[str, str]] = {}
"""By today's module: each name that it had, with its new place."""
for _former, _now in _TABLE["names"].items():
    _module, _name = _former.split(":")
    NAMES.setdefault(MODULES.get(_module, _module), {})[_name] = _now


def _warn(former: str, now: str) -> None:
    # Python passes over its own import machinery, so this names the importing line.
    warnings.warn(f"{former} is now {now}.", DeprecationWarning, stacklevel=3)


class _MovedModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        """Both names are then one module, so that a model is not defined twice."""
        former = module.__name__
        _warn(former, MODULES[former])
        sys.modules[former] = import_module(MODULES[former])


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        former = NAMES[module.__name__]

        def forward(name: str) -> Any:
            if name not in former:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            _warn(f"{module.__name__}.{name}", former[name].replace(":", "."))
            return resolve_name(former[name])

        vars(module)["__getattr__"] = forward
        super().exec_module(module)


class Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname in MODULES:
            return ModuleSpec(fullname, _MovedModule())
        spec = PathFinder.find_spec(fullname, path, target) if fullname in NAMES else None
        if spec and spec.origin:
            spec.loader = _WithFormerNames(fullname, spec.origin)
        return spec


sys.meta_path.insert(0, Finder())
