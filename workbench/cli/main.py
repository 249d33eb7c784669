"""Choosing the command, and turning errors into a sentence and an exit status."""

import gc
import inspect
import os
import shlex
import signal
import sys
import warnings
from typing import Any

from workbench.cli import job, usage
from workbench.cli.flags import is_config_file, take_flags, take_folders
from workbench.cli.screen import CURRENT, Screen, command
from workbench.config.shorthands import own_names
from workbench.errors import InputError, SearchError, brief, unknown
from workbench.registry import registry

DONE, FAILED, REFUSED = 0, 1, 2
_HELP = {"-h", "--help", "--hydra-help"}


def launch() -> None:
    # Importing a tracker may make a million objects that live to the end; collecting among them costs a second.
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
    CURRENT.set(screen)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            return _run(arguments)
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


def _run(arguments: list[str]) -> int:
    folders, words = take_folders(arguments)
    if words and words[0] in registry().entries["command"]:
        with own_names(folders.search_path(None)):
            return _run_command(words[0], words[1:])
    return _run_config(arguments)


def _run_command(name: str, words: list[str]) -> int:
    function = registry().find("command", name)
    if _HELP & set(words):
        print(inspect.getdoc(function) or f"workbench {name} has no help.")
        return DONE
    status = function(words)
    if not isinstance(status, int | None) or isinstance(status, bool):
        raise SearchError(f"the command {name} must return an exit status, not {brief(status)}")
    return status or DONE


@command
def _run_config(arguments: list[str], screen: Screen) -> bool:
    if not arguments or _HELP & set(arguments) or arguments[0] in ("help", "--version"):
        return usage.run(arguments, screen)
    flags, words = take_flags(arguments)
    first, commands = words[0] if words else "=", registry().names("command")
    if first in commands:
        flags.refuse_all(first)
    if first in ("solve", "run", "minimize", "maximize", "optimize"):
        rest = [word if "=" in word else f"problem={word}" for word in words[1:]] or ["problem=FILE"]
        raise InputError(f"unknown command {first!r}: a run needs none, so write `workbench {shlex.join(rest)}`")
    if "=" not in first and not first.startswith("~") and not is_config_file(first):
        raise unknown("command", first, commands)
    return job.run(flags, words, screen)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
