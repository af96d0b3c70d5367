"""The summary that a person reads in a terminal."""

from typing import TextIO

from .._result import Result
from .._words import printable


def print_summary(result: Result, stream: TextIO) -> None:
    print(printable(repr(result)), file=stream)
