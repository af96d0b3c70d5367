"""Numba kernels: compiled once, cached where there is room, and announced.

Numba's cache notices changes only in a kernel's own file, so a kernel calls only kernels beside it.
"""

import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event
from numba.extending import overload

from .._base.clock import COMPILING, Clock
from .kernel_cache import KernelCache, backlog


class Kernel:
    """Python calls a cached copy. Other kernels call one that is compiled only as part of them.

    That one needs no wrapper for Python, and is not compiled again for each constant argument.
    """

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.interpreted = function
        self.__name__ = function.__name__
        options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        self._options = options
        overload(self, jit_options=cast(Any, options), strict=False)(lambda *arguments: function)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Any:
        compiled: Any = numba.njit(self.interpreted, **self._options)
        # Numba raises when neither the package's folder nor the user's cache is writable.
        try:
            compiled._cache = KernelCache(self.interpreted)
        except (RuntimeError, OSError):
            with suppress(RuntimeError, OSError, AttributeError):
                numba.config.CACHE_DIR = _private_folder()  # type: ignore[attr-defined]
                compiled._cache = KernelCache(self.interpreted)
        return compiled


def kernel(function: Callable[..., Any]) -> Kernel:
    return Kernel(function)


def bare_kernel(function: Callable[..., Any]) -> Kernel:
    """A kernel that allocates nothing, and so is spared reference counting on every call."""
    return Kernel(function, _nrt=False)


def hot_kernel(function: Callable[..., Any]) -> Kernel:
    """A bare kernel whose arithmetic may be rearranged. No proof may rest on it."""
    return Kernel(function, _nrt=False, fastmath=True)


def _private_folder() -> str:
    """The cache holds code, so nobody else may be able to write to it."""
    folder = Path(tempfile.gettempdir(), f"fairmatch-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return str(folder)


class _Announcer(event.Listener):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.compiled = False

    def on_start(self, event: object) -> None:
        self.compiled = backlog.cut_short = True
        self._clock.report(COMPILING)

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announcing_compilation(clock: Clock) -> Iterator[None]:
    announcer = _Announcer(clock)
    with event.install_listener("numba:compile", announcer):
        yield
    if announcer.compiled:
        backlog.cut_short = clock.stopped
