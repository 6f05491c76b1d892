"""Prints the public names and signatures of the modules that are given, as `subject: fact`."""

import dataclasses
import dis
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator
from inspect import Parameter
from typing import Any

Facts = Iterator[tuple[str, str]]

# Every object has these, but a class that defines them promises more.
REDEFINED = {"__eq__", "__hash__"}


def of_module(module: Any) -> Facts:
    yield module.__name__, "is a module"
    exported = [getattr(module, name) for name in module.__all__]
    for name in [*module.__all__, *{"__version__"}.intersection(vars(module))]:
        subject, value = f"{module.__name__}.{name}", getattr(module, name)
        if inspect.isclass(value):
            yield from of_class(subject, value, exported)
        elif callable(value):
            yield subject, "is a function"
            yield from of_parameters(subject, parameters(value))
        else:
            yield subject, f"is a {type(value).__name__}"


def of_class(subject: str, cls: type, exported: list[Any]) -> Facts:
    def is_ours(it: type) -> bool:
        return it.__module__.partition(".")[0] == subject.partition(".")[0]

    def is_private(it: object) -> bool:
        return inspect.isclass(it) and is_ours(it) and it not in exported

    yield subject, "is a class"
    for base in cls.__mro__[1:-1]:
        if not is_private(base):
            yield subject, f"derives from {base.__name__}"
    members = {k: v for it in reversed(cls.__mro__) if is_ours(it) for k, v in vars(it).items()}
    for name, member in members.items():
        yield from of_member(f"{subject}.{name}", name, member, getattr(cls, name))

    constructor = members.get("__init__")
    if inspect.isfunction(constructor):
        for name in attributes(cls, constructor):
            yield f"{subject}.{name}", "is an attribute"
        # Only the package itself can make what needs one of its private classes.
        if not any(is_private(it.annotation) for it in parameters(constructor)):
            yield from of_parameters(subject, parameters(constructor)[1:])


def of_member(subject: str, name: str, member: object, on_class: Any) -> Facts:
    if name.startswith("__"):
        if callable(member) and (name in REDEFINED or not hasattr(object, name)):
            yield subject, "is a method"
    elif name.startswith("_"):
        return
    elif isinstance(member, classmethod | staticmethod):
        yield subject, "is a method of the class"
        yield from of_parameters(subject, parameters(on_class))
    elif callable(member):
        yield subject, "is a method"
        yield from of_parameters(subject, parameters(member)[1:])
    else:
        yield subject, "is an attribute"


def attributes(cls: type, constructor: Callable[..., object]) -> list[str]:
    names = [it.argval for it in dis.get_instructions(constructor) if it.opname == "STORE_ATTR"]
    if dataclasses.is_dataclass(cls):
        names += [it.name for it in dataclasses.fields(cls)]
    return [name for name in names if not name.startswith("_")]


def parameters(function: Callable[..., object]) -> list[Parameter]:
    return list(inspect.signature(function).parameters.values())


def of_parameters(subject: str, each: list[Parameter]) -> Facts:
    for place, it in enumerate(each, start=1):
        if it.kind in (it.VAR_POSITIONAL, it.VAR_KEYWORD):
            yield subject, f"takes any {it.kind.description} arguments"
            continue
        name = f"argument {place}" if it.kind == it.POSITIONAL_ONLY else it.name
        yield subject, f"takes {name}"
        if it.kind == it.POSITIONAL_OR_KEYWORD:
            yield subject, f"takes {name} as argument {place}"
        if it.default is it.empty:
            yield subject, f"requires {name}"
        else:
            yield subject, f"{name} is {it.default!r} by default"


if __name__ == "__main__":
    for module_name in sys.argv[1:]:
        for fact in of_module(importlib.import_module(module_name)):
            print(*fact, sep=": ")
