"""What `types=` may be: paths, or what lcm-gen wrote for Python, already imported."""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

_OneSource: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | ModuleType | type
TypeSources: TypeAlias = _OneSource | Iterable[_OneSource]


def type_paths(types: TypeSources) -> list[str]:
    """The files and folders to load for `types`, each once.

    A path stays as it is. A package gives its folders, and a module or a class its file, along with
    the files of the types that they need. Nothing is imported.
    """
    if hasattr(types, "read") and not isinstance(types, os.PathLike | ModuleType | type):
        raise TypeError("only a log can be a file object; types and an index need a path")
    sources: Iterable[object] = [types]
    if isinstance(types, Iterable) and not isinstance(types, str | bytes | os.PathLike):
        sources = types
    return list(dict.fromkeys(path for source in sources for path in _paths_of(source)))


def _paths_of(source: object) -> list[str]:
    if isinstance(source, str | bytes | os.PathLike):
        return [os.fsdecode(source)]
    if isinstance(source, ModuleType) and hasattr(source, "__path__"):
        folders = list(source.__path__)
        files = map(_file_of, _with_needed(_classes_under(source)))
        return folders + [it for it in files if not any(map(Path(it).is_relative_to, folders))]
    if isinstance(source, ModuleType):
        classes = list(_classes_in(source))
    elif isinstance(source, type):
        classes = [it for it in source.__mro__ if _is_generated(it)][:1]
    else:
        raise TypeError(
            "types= takes paths, or a package, module or class that lcm-gen wrote, "
            f"not {type(source).__name__}"
        )
    if not classes:
        raise TypeError(f"types=: {source.__name__} has no type that lcm-gen wrote")
    return [_file_of(it) for it in _with_needed(classes)]


def _is_generated(candidate: type) -> bool:
    return {"__slots__", "_get_hash_recursive"} <= vars(candidate).keys()


def _classes_in(module: ModuleType) -> Iterator[type]:
    return (it for it in list(vars(module).values()) if isinstance(it, type) and _is_generated(it))


def _classes_under(package: ModuleType) -> Iterator[type]:
    """The generated classes in a package, and in those of its modules that are imported."""
    yield from _classes_in(package)
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{package.__name__}.") and isinstance(module, ModuleType):
            yield from _classes_in(module)


def _with_needed(classes: Iterable[type]) -> list[type]:
    found = list(dict.fromkeys(classes))
    seen = set(found)
    for user in found:
        for name in vars(user).get("__typenames__", ()):
            needed = _look_up(name, _globals_of(user))
            if needed is not None and needed not in seen:
                seen.add(needed)
                found.append(needed)
    return found


def _look_up(name: str, scope: dict[str, object]) -> type | None:
    """The class that generated code means by `name`. A primitive type has none."""
    first, *rest = name.split(".")
    found = scope.get(first)
    for part in rest:
        found = getattr(found, part, None)
    # A module has the name of the class in it, and the class may have been imported by itself.
    short = name.rpartition(".")[2]
    found = found or scope.get(short)
    if isinstance(found, ModuleType):
        found = getattr(found, short, None)
    return found if isinstance(found, type) and _is_generated(found) else None


def _globals_of(generated: type) -> dict[str, object]:
    """Those of its module, which need not be in `sys.modules`."""
    return getattr(getattr(generated, "_get_hash_recursive", None), "__globals__", {})


def _file_of(generated: type) -> str:
    file = _globals_of(generated).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py"):
        raise TypeError(f"types=: {generated.__name__} was not imported from a .py file")
    return file
