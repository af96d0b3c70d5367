"""Numba's cache, made safe against damaged files, a full disk and runs too short to fill it."""

import atexit
import os
import pickle
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

LOCK_NAME = "fairmatch-compiling.lock"


class _CheckedFiles(IndexDataCacheFile):
    """Damaged machine code would crash, and a failed write can leave the index pointing at older code."""

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._version, self._source_stamp, key, data))
        super().save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        if (found := super().load(key)) is None or found[0] != zlib.crc32(found[1]):
            return None
        *label, data = pickle.loads(found[1])
        return data if label == [self._version, self._source_stamp, key] else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            return super()._load_index()
        return {}


class KernelCache(FunctionCache):
    """What cannot be loaded is compiled again, and what cannot be saved is used all the same."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._kernel = function.__module__, function.__name__
        name, stamp = f"{self._impl.filename_base}.checked", self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Listed first, since Numba's start-up happens here and can outlast a short run by itself.
        backlog.folder = self.cache_path
        backlog.kernels.append((*self._kernel, sig))
        with suppress(Exception):
            if (loaded := self._load(sig, target_context)) is not None:
                backlog.kernels.remove((*self._kernel, sig))
                return loaded
        return None

    def _load(self, sig: Any, target_context: Any) -> Any:
        """Numba would first spend half a second on importing its compiler, which machine code can spare."""
        with suppress(Exception):  # these parts of Numba are private, and may change
            from numba.core.runtime import rtsys

            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            backlog.can_save = False
        with suppress(ValueError):
            backlog.kernels.remove((*self._kernel, sig))


class _Backlog:
    """Numba saves a kernel only when it is whole, so short runs alone might never get past a large one."""

    def __init__(self) -> None:
        self.kernels: list[tuple[str, str, Any]] = []  # being loaded or compiled: module, name and signature
        self.cut_short = False  # whether a run that was compiling was stopped before it met all its kernels
        self.folder = ""
        self.can_save = True

    def hand_over(self) -> None:
        """Leave the rest to a process of its own, unless one is at it already. Nobody waits for that."""
        if not (self.kernels or self.cut_short) or not self.can_save:
            return
        if not Path(sys.executable or "").name.startswith("python"):  # an application that embeds Python
            return
        with suppress(OSError, ImportError), open(Path(self.folder, LOCK_NAME), "ab") as lock:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            reading, writing = os.pipe()
            with open(reading, "rb") as orders, open(writing, "wb") as pipe:
                compiler = subprocess.Popen(
                    [sys.executable, "-P", "-m", "fairmatch._api.precompile"],
                    stdin=orders,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    pass_fds=[lock.fileno()],
                    start_new_session=True,
                )
                compiler.returncode = 0  # or Python would warn that it is still running
                pipe.write(dumps(list(self.kernels)))


backlog = _Backlog()
atexit.register(backlog.hand_over)
