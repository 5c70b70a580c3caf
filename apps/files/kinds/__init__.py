"""The kinds of file. Each module here that has a `KIND` adds one."""

import importlib
import pkgutil

from apps.files.model import Kind

_MODULES = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
KINDS: dict[str, Kind] = {module.KIND.name: module.KIND for module in _MODULES if hasattr(module, "KIND")}
KINDS["fixings"] = KINDS["prices"]
