"""Parse the arguments, run one command, and turn its end into an exit code."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from ._console import FAILED, INTERRUPTED, USAGE, UsageError, complain, plain_messages
from ._parser import make_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : list of str | None
        The arguments after the program's name. None takes those of the process.

    Returns
    -------
    code : int
        0 for success, 1 if the work or a part of it failed, 2 for wrong arguments, and
        130 if it was interrupted.
    """
    parser = make_parser()
    try:
        args = parser.parse_args(None if argv is None else list(map(str, argv)))
    except SystemExit as stop:  # after the help, or wrong arguments
        return int(stop.code or 0)
    if args.command is None:
        parser.print_help(sys.stderr)
        return USAGE
    try:
        with plain_messages(is_quiet=args.quiet):
            module = _load(args.command, is_alone=argv is None)
            code = module.run(args)
            sys.stdout.flush()
            return code
    except KeyboardInterrupt:
        complain("error", "Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader left, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:  # a damaged file can raise nearly anything
        if args.debug:
            raise
        complain("error", error)
        return USAGE if isinstance(error, UsageError) else FAILED


def _load(command: str, *, is_alone: bool) -> ModuleType:
    """Import a command only now, so that the help needs no scientific library."""
    # Modules never become garbage, and searching them for it takes an eighth of the
    # start. In another program's process, the collector is not ours to set.
    if is_alone:
        gc.disable()
    try:
        return import_module(f"._{command.replace('-', '_')}", __package__)
    finally:
        if is_alone:
            gc.freeze()
            gc.enable()
