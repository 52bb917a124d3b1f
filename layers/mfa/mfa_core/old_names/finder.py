"""The import hook that makes a package's table of old names work. No other code knows of them."""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from inspect import Parameter
from types import CodeType, ModuleType
from typing import Any

Renames = Mapping[str, str]


class Finder:
    """Finds the old modules of `package`, and adds the old names to today's modules.

    `mfa_core/old_names/__init__.py` explains the three tables.
    """

    def __init__(
        self,
        package: str,
        modules: Renames,
        names: Mapping[str, Renames],
        arguments: Mapping[str, Mapping[str, Renames]],
    ) -> None:
        self._package = package
        self._modules = {self._full(old): self._full(new) for old, new in modules.items()}
        self._names = {self._full(module): each for module, each in names.items()}
        self._arguments = {self._full(module): each for module, each in arguments.items()}

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in self._modules:
            return ModuleSpec(name, _AliasLoader(self._modules[name]))  # type: ignore[arg-type]
        if name not in self._names and name not in self._arguments:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _CompletingLoader(name, spec.origin, self._complete)
            return spec
        # Its file is gone, so the table has all of its names.
        return ModuleSpec(name, _EmptyLoader(self._complete), is_package=True)  # type: ignore[arg-type]

    def _complete(self, module: ModuleType) -> None:
        """Give a module that has just run its old arguments, members and names."""
        for name, renames in self._arguments.get(module.__name__, {}).items():
            _accept_old_arguments(module, name, renames)
        forwards = {}
        for old, new in self._names.get(module.__name__, {}).items():
            owner, _, member = old.rpartition(".")
            if not owner:
                forwards[old] = self._place(new, module)
            elif ":" in new:
                setattr(getattr(module, owner), member, _RetiredMember(self._place(new, module)))
            else:
                setattr(getattr(module, owner), member, _RenamedMember(new))
        if forwards:
            own = {"_forwards": forwards, "_replaced": {}}
            module.__class__ = type("module", (_ForwardingModule,), own)

    def _place(self, new: str, module: ModuleType) -> tuple[str, str]:
        home, _, name = new.rpartition(":")
        return self._full(home) if home else module.__name__, name

    def _full(self, module: str) -> str:
        return module if module.startswith("mfa_") else f"{self._package}.{module}"


class _AliasLoader:
    """Answers the import of an old module with today's module, which is the same object."""

    def __init__(self, present: str) -> None:
        self._present = present

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._present)

    def get_code(self, name: str) -> CodeType | None:
        """Lets `python -m` run the module by its old name."""
        spec: Any = find_spec(self._present)
        code: CodeType | None = spec.loader.get_code(self._present)
        return code


class _CompletingLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, complete: Callable[[ModuleType], None]) -> None:
        super().__init__(name, path)
        self._complete = complete

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        self._complete(module)


class _EmptyLoader:
    def __init__(self, complete: Callable[[ModuleType], None]) -> None:
        self.exec_module = complete

    def create_module(self, spec: ModuleSpec) -> None:
        return None


class _ForwardingModule(ModuleType):
    """Reads and writes an old name where it is today, so that a patch of it takes effect."""

    _forwards: Mapping[str, tuple[str, str]]
    _replaced: dict[str, list[Any]]

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":  # for `import *`
            rest = (
                vars(importlib.import_module(self._forwards["*"][0]))
                if "*" in self._forwards
                else {}
            )
            return [
                each for each in {**vars(self), **rest, **self._forwards} if each[0] not in "_*"
            ]
        if place := self._forward(name):
            return getattr(*place)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        # The import system sets each submodule on its package.
        if not isinstance(value, ModuleType) and (place := self._forward(name)):
            self._replaced.setdefault(name, []).append(getattr(*place))
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """`mock` and pytest undo the patch of a name that is not in `__dict__` by deleting it."""
        if self._replaced.get(name) and (place := self._forward(name)):
            setattr(*place, self._replaced[name].pop())
        else:
            super().__delattr__(name)

    def _forward(self, name: str) -> tuple[ModuleType, str] | None:
        if name in self._forwards:
            home, present = self._forwards[name]
            return importlib.import_module(home), present
        if "*" in self._forwards and not name.startswith("__"):
            return importlib.import_module(self._forwards["*"][0]), name
        return None


class _RenamedMember:
    def __init__(self, present: str) -> None:
        self._present = present

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:  # a field without a default is no attribute of its class
            return getattr(owner, self._present, self)
        return getattr(instance, self._present)

    def __set__(self, instance: object, value: Any) -> None:
        setattr(instance, self._present, value)

    def __delete__(self, instance: object) -> None:
        delattr(instance, self._present)


class _RetiredMember:
    """A method or property whose code is imported only if a program uses it."""

    def __init__(self, place: tuple[str, str]) -> None:
        self._place = place

    def __get__(self, instance: object, owner: type) -> Any:
        return self._member().__get__(instance, owner)

    def __set__(self, instance: object, value: Any) -> None:
        self._member().__set__(instance, value)

    def _member(self) -> Any:
        return getattr(importlib.import_module(self._place[0]), self._place[1])


def _accept_old_arguments(module: ModuleType, name: str, renames: Renames) -> None:
    """Wrap the function, method or constructor `name`, so that it takes both sets of keywords."""
    owner: Any = module
    *classes, name = name.split(".")
    for each in classes:
        owner = getattr(owner, each)
    function = getattr(owner, name)

    @functools.wraps(function)
    def accepting(*arguments: Any, **keywords: Any) -> Any:
        given = {old: keywords.pop(old) for old in renames if old in keywords}
        keywords |= {renames[old]: value for old, value in given.items() if renames[old]}
        result = function(*arguments, **keywords)
        for old in (each for each in given if not renames[each]):
            setattr(arguments[0], old, given[old])
        return result

    accepting.__signature__ = _with_both(inspect.signature(function), renames)  # type: ignore[attr-defined]
    setattr(owner, name, accepting)


def _with_both(signature: inspect.Signature, renames: Renames) -> inspect.Signature:
    """Each old name keeps its position, and today's follows as a keyword."""
    old_names = {new: old for old, new in renames.items()}
    present = signature.parameters.values()
    released = [each.replace(name=old_names.get(each.name, each.name)) for each in present]
    renamed = (each for each in present if each.name in old_names)
    keywords = [each.replace(kind=each.KEYWORD_ONLY, default=...) for each in renamed]
    gone = (old for old, new in renames.items() if not new)
    keywords += [Parameter(old, Parameter.KEYWORD_ONLY, default=...) for old in gone]
    return signature.replace(parameters=[*released, *keywords])
