"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which takes the place of `path` on success."""
    target = _resolved(path)
    if os.path.exists(target) and not target.is_file():
        raise InputError(f"{os.fspath(path)} is not an ordinary file. Name a file.")
    scratch = target.with_name(f".{secrets.token_hex(4)}{''.join(target.suffixes[-2:])[-30:]}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as failure:
        raise InputError(f"{os.fspath(path)} cannot be written: {failure.strerror or failure}.") from failure
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_targets(outputs: dict[str, str | None], inputs: Iterable[str]) -> None:
    """Refuse, before any work, outputs (by option) that cannot be written or would destroy something."""
    taken = {_resolved(path): "an input" for path in inputs if path != "-"}
    for option, path in outputs.items():
        if path is None or path == "-":
            continue
        target = _resolved(path)
        for other, what in taken.items():
            if other == target or (
                os.path.exists(other) and os.path.exists(target) and other.samefile(target)
            ):
                raise InputError(f"{option} {path} would overwrite {what}. Choose another name.")
        if os.path.exists(target) and not target.is_file():
            raise InputError(f"{option} {path} is not an ordinary file. Name a file.")
        if not os.path.isdir(target.parent):
            raise InputError(f"{option} {path}: the folder {Path(path).parent} does not exist.")
        if not os.access(target.parent, os.W_OK) or (
            os.path.exists(target) and not os.access(target, os.W_OK)
        ):
            raise InputError(f"{option} {path}: there is no permission to write there.")
        taken[target] = f"the file of {option}"


def _resolved(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))
