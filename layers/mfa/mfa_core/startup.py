"""A quicker cold start."""

import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def starting() -> Iterator[None]:
    """What is imported and built in here lives as long as the instance: skip collecting it."""
    gc.disable()
    try:
        _import_on_first_use("cryptography", "x509")  # PyJWT imports it, and our tokens need none
        yield
        gc.freeze()
    finally:
        gc.enable()


def _import_on_first_use(package: str, module: str) -> None:
    name = f"{package}.{module}"
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        lazy = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(lazy)
        setattr(sys.modules[package], module, lazy)
