"""A user's own functions in a sweep: finding them, naming them, and telling when they change."""

import hashlib
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator
from functools import partial, reduce
from pathlib import Path
from types import CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from chorefair.errors import InputError
from chorefair.exact.numbers import quote


class Code(NamedTuple):
    """`source` is the function itself, or "module:function" for each worker to import."""

    name: str
    source: Callable[..., Any] | str
    digest: str

    def function(self, folder: Path) -> Callable[..., Any]:
        return imported(self.source, folder) if isinstance(self.source, str) else self.source


def is_code(entry: object) -> bool:
    return callable(entry) or (isinstance(entry, str) and ":" in entry)


def code_of(entry: Any, folder: Path) -> Code:
    function = imported(entry, folder) if isinstance(entry, str) else entry
    inner = function.func if isinstance(function, partial) else function
    name = getattr(inner, "__name__", type(inner).__name__)
    name = entry.rpartition(":")[2] if isinstance(entry, str) else name
    return Code(name, entry, digest_of(function))


def imported(reference: str, folder: Path) -> Callable[..., Any]:
    """The module may lie in the folder, which then stays on the path for its own late imports."""
    module, _, name = reference.partition(":")
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        importlib.invalidate_caches()
        found: Any = reduce(getattr, name.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:  # importing runs the user's code
        raise InputError(f"cannot import {quote(reference)}: {error!r}") from None
    if not callable(found):
        raise InputError(f"{quote(reference)} is not a function")
    return found  # type: ignore[no-any-return]


def digest_of(function: Callable[..., Any]) -> str:
    """Of its code, and of the plain values and the functions of its own module that it uses."""
    return hashlib.sha256("\n".join(_described(function, None, set())).encode()).hexdigest()


def _described(value: Any, module: str | None, seen: set[int]) -> Iterator[str]:
    parts: list[Any] = []
    if isinstance(value, str | bytes | int | float | complex | None) or hasattr(
        value, "denominator"
    ):
        yield repr(value)
    elif isinstance(value, np.ndarray | np.generic):
        yield repr(value.tolist())
    elif isinstance(value, set | frozenset):
        yield from sorted(" ".join(_described(item, module, seen)) for item in value)
    elif id(value) in seen:
        return
    elif isinstance(value, tuple | list | dict):
        parts = [*value, *value.values()] if isinstance(value, dict) else list(value)
    elif isinstance(value, CodeType):  # its lines and comments are left out
        yield repr((value.co_code, value.co_names))
        parts = list(value.co_consts)
    elif isinstance(value, partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, MethodType):
        parts = [value.__func__, value.__self__]
    elif isinstance(value, FunctionType) and module in (None, value.__module__):
        module, used = value.__module__, inspect.getclosurevars(value).nonlocals
        names = sorted(_names(value.__code__) & value.__globals__.keys())
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, *used.values()]
        parts += [value.__globals__[name] for name in names]
    elif hasattr(value, "__wrapped__"):
        parts = [value.__wrapped__]
    elif inspect.isclass(value) and module in (None, value.__module__):
        parts = [item for item in vars(value).values() if isinstance(item, FunctionType)]
    elif callable(value) and not inspect.isroutine(value) and not inspect.isclass(value):
        parts = [type(value), *getattr(value, "__dict__", {}).values()]
    else:
        yield getattr(value, "__name__", type(value).__name__)
    seen |= {id(value)} if parts else set()
    for part in parts:
        yield from _described(part, module, seen)


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)
