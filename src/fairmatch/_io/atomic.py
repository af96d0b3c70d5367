"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which takes the place of `path` on success."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(4)}{''.join(target.suffixes[-2:])}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as failure:
        raise InputError(f"{os.fspath(path)} cannot be written: {failure.strerror or failure}.") from failure
    finally:
        scratch.unlink(missing_ok=True)


def check_targets(outputs: dict[str, str | None], inputs: Iterable[str]) -> None:
    """Refuse, before any work, outputs (by option) that cannot be written or would destroy something."""
    taken = {Path(path).resolve(): "an input" for path in inputs if path != "-"}
    for option, path in outputs.items():
        if path is None or path == "-":
            continue
        target = Path(path).resolve()
        for other, what in taken.items():
            if other == target or (other.exists() and target.exists() and other.samefile(target)):
                raise InputError(f"{option} {path} would overwrite {what}. Choose another name.")
        if target.exists() and not target.is_file():
            raise InputError(f"{option} {path} is not an ordinary file. Name a file.")
        if not target.parent.is_dir():
            raise InputError(f"{option} {path}: the folder {Path(path).parent} does not exist.")
        taken[target] = f"the file of {option}"
