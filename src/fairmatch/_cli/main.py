"""The fairmatch command."""

import atexit
import errno
import gc
import os
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import NoReturn

from .._base.errors import InputError
from .._base.options import as_flags
from .._base.stragglers import leave_safely, stragglers
from .._base.version import __version__
from .._base.words import printable
from . import app, demo, lottery, simulate, solve, tradeoff
from .streams import guard_streams

_COMMANDS = {
    "solve": (solve.configure_solve, "find the best matching that obeys the rules"),
    "check": (solve.configure_check, "audit anybody's matching against the same options"),
    "lottery": (lottery.configure, "list fair matchings to draw from, so that everyone has a chance"),
    "app": (app.configure, "solve on a page in your browser, without typing commands"),
    "demo": (demo.configure, "solve a bundled example, and show the command to repeat it"),
    "simulate": (simulate.configure, "repeat the randomized methods and compare them with the theory"),
    "tradeoff": (tradeoff.configure, "show the total weight as the shares tighten"),
}
_EXAMPLE = """example:
  fairmatch {command} --left student --right project --weight score \\
      --group gender --min-share 45% --max-share 55%{output}

exit codes: 0 success; 1 infeasible, violated or unknown; 2 bad input"""
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # imports make many objects, and hardly any garbage


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _parser() -> ArgumentParser:
    main_example = _EXAMPLE.format(command="solve pairs.csv", output=" --out matching.csv")
    parser = _Parser(
        prog="fairmatch",
        description="The best matching in which every group gets its due share.",
        epilog=main_example,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"fairmatch {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, (configure, summary) in _COMMANDS.items():
        files = {"app": "", "demo": "", "check": " pairs.csv matching.csv"}.get(name, " pairs.csv")
        example = main_example if name == "solve" else _EXAMPLE.format(command=name + files, output="")
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=f"fairmatch {name}{files.replace('.csv', '').upper()} [options]",
            prog=f"fairmatch {name}",
            epilog=example if files else None,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        configure(command)
    return parser


def main(arguments: Sequence[str]) -> int:
    before = as_flags.set(True)
    try:
        parser = _parser()
        options = parser.parse_args(arguments)
        if "run" not in options:
            parser.print_help(sys.stderr)
            return 2
        options.arguments = list(arguments)
        return options.run(options)
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print(
            "Error: this does not fit in memory. For Parquet files, --scheduler needs less.", file=sys.stderr
        )
        return 2
    except KeyboardInterrupt:
        print("Stopped by Ctrl-C before there was an answer.", file=sys.stderr)
        return 1
    finally:
        as_flags.reset(before)


def run() -> NoReturn:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    stdout = guard_streams()
    try:
        code = main(sys.argv[1:])
    except SystemExit as leaving:  # after --help or --version
        code = int(leaving.code or 0)
    sys.stdout.flush()
    if isinstance(stdout.failure, BrokenPipeError):  # the reader has seen enough, as `head` does
        code = code or 1
    elif stdout.failure is not None:
        cause = "it is closed" if stdout.failure.errno == errno.EBADF else stdout.failure.strerror
        print(f"Error: standard output cannot be written: {cause}.", file=sys.stderr)
        code = 2
    # A solver that was stopped may still be inside compiled code. Its answer is out, so do not wait.
    if stragglers():
        atexit.unregister(leave_safely)
        atexit._run_exitfuncs()  # noqa: SLF001
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # or leaving would search every library for garbage, several times over
    sys.exit(code)
