"""The `precision-lab` command: finds the subcommands, and turns errors into one line."""

import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from precision_lab import commands
from precision_lab.commands import BAD_INPUT, FAILED, INTERRUPTED, PROGRAM
from precision_lab.display.terminal import allow_for_missing_symbols, plain


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    allow_for_missing_symbols()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            for category in (UserWarning, UnicodeWarning):
                warnings.filterwarnings("always", category=category, module="precision_lab|studies")
            status = _application()(arguments, prog_name=PROGRAM, standalone_mode=False)
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort) as stop:
        if isinstance(stop.__cause__, EOFError):  # Typer takes any for the user's Ctrl-D
            return _complain(f"something that was being read is cut off ({stop.__cause__})", FAILED)
        status = INTERRUPTED
    except (ChildProcessError, ImportError) as error:
        return _complain(str(error), FAILED)
    except OSError as error:
        _drop_unwritten_output()
        if isinstance(error, BrokenPipeError):
            return FAILED
        where = f"{error.filename}: " if error.filename else ""
        return _complain(f"{where}{error.strerror or error}", BAD_INPUT)
    except ValueError as error:
        return _complain(str(error), BAD_INPUT)
    except MemoryError:
        return _complain("out of memory: try a smaller problem or less precision", FAILED)
    except Exception as error:
        # Typer's usage errors have no public class that all its releases share.
        if not hasattr(error, "format_message"):
            raise
        context = getattr(error, "ctx", None)
        command = context.command_path if context else PROGRAM
        return _complain(f"{error.format_message()} (see {command} --help)", BAD_INPUT)
    if status == INTERRUPTED:
        print(f"{PROGRAM}: interrupted", file=sys.stderr)
    return status if isinstance(status, int) else 0


def _application() -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    application.callback()(_options)
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        if not name.startswith("_"):
            module = import_module(f"{commands.__name__}.{name}")
            settings = getattr(module, "CONTEXT_SETTINGS", None)
            application.command(name, context_settings=settings)(module.command)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(PROGRAM, version(PROGRAM))
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Run one algorithm in any floating-point arithmetic, and measure its rounding error."""


def _drop_unwritten_output() -> None:
    """Python flushes again as it exits, and would complain."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"{PROGRAM}: warning: {plain(message)}", file=sys.stderr)


def _complain(message: str, status: int) -> int:
    print(f"{PROGRAM}: error: {plain(' '.join(message.split()))}", file=sys.stderr)
    return status
