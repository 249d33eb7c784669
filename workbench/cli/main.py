"""Choosing the command, and turning errors into a sentence and an exit status."""

import gc
import os
import shlex
import signal
import sys
import warnings
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any

from workbench.cli import job, usage
from workbench.cli.flags import is_config_file, take_flags
from workbench.cli.screen import Screen
from workbench.config.shorthands import own_names
from workbench.errors import InputError, SearchError, unknown

DONE, FAILED, REFUSED = 0, 1, 2
COMMANDS = {
    "list": "listing",
    "show": "show",
    "study": "study",
    "reproduce": "reproduce",
    "replay": "replay",
    "ui": "ui",
    "upload": "upload",
    "new-plugin": "new_plugin",
}


def launch() -> None:
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")
    # Importing MLflow makes a million objects that live to the end; collecting among them costs a second.
    gc.set_threshold(100_000)
    # A batch system ends a job with SIGTERM, which should save the best point as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def main(arguments: list[str]) -> int:
    # Known before parsing, so that a refusal comes as JSON too.
    formats = [word.partition("=")[2].strip("'\"") for word in arguments if word.lstrip("+").startswith("format=")]
    screen = Screen(as_json=formats[-1:] == ["json"], command=shlex.join(["workbench", *arguments]))
    # Whatever a user's function prints goes to stderr, so that stdout holds the result alone.
    with warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.showwarning = _show_warning
        try:
            return DONE if _run(arguments, screen) else FAILED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            return DONE
        except (InputError, SearchError) as error:
            screen.error(str(error))
            return REFUSED if isinstance(error, InputError) else FAILED
        except OSError as error:
            screen.error(f"cannot use {error.filename}: {error.strerror}" if error.filename else str(error))
            return FAILED
        except KeyboardInterrupt:
            screen.error("interrupted. A study's finished trials are saved, and the same command goes on from them")
            return FAILED


def _run(arguments: list[str], screen: Screen) -> bool:
    if not arguments or {"-h", "--help", "--hydra-help"} & set(arguments) or arguments[0] in ("help", "--version"):
        return usage.run(arguments, screen)
    flags, words = take_flags(arguments)
    first = words[0] if words else "="
    if first in COMMANDS:
        flags.only_folders(first)
        with own_names(flags.search_path(None)):
            return bool(import_module(f"workbench.cli.{COMMANDS[first]}").run(words[1:], screen))
    if first in ("solve", "run", "minimize", "maximize", "optimize"):
        rest = [word if "=" in word else f"problem={word}" for word in words[1:]] or ["problem=FILE"]
        raise InputError(f"unknown command {first!r}: a run needs none, so write `workbench {shlex.join(rest)}`")
    if "=" not in first and not first.startswith("~") and not is_config_file(first):
        raise unknown("command", first, COMMANDS)
    return job.run(flags, words, screen)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
