"""The command `ui`."""

import os
import socket
import sys
from contextlib import suppress
from importlib.metadata import version

from workbench import InputError
from workbench.ext import Option, Screen, command
from workbench_plugins.lab.tracking import store, views


@command
def ui(words: list[str], screen: Screen) -> bool:
    """Open MLflow's UI on this folder's store, at 127.0.0.1: ui [port=5000]"""
    _, options = screen.arguments(words, ("port",), "ui [port=5000]", range(1))
    port = Option("port", int, ranges={"at_least": 1, "at_most": 65535}).checked(
        options.get("port", views.DEFAULT_PORT)
    )
    if store.is_server():
        screen.say(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {store.address()}")
        with suppress(Exception), store.patience(seconds=4, retries=0):
            _say_pages(screen, views.base_address())
        return True
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(f"port {port} cannot be used ({error.strerror}); choose another with port=N") from None
    try:
        _say_pages(screen, f"http://127.0.0.1:{port}")
    except Exception as error:
        raise InputError(f"cannot open {store.address()}: {store.reason(error)}") from None
    views.remember_port(port)
    screen.say(f"MLflow's UI for {store.address()} is starting, which takes a few seconds. Ctrl-C ends it.")
    screen.say('If a page asks for traces, set the switch at its top left to "Model training".')
    # By default MLflow adds job runners and four workers: sixteen processes and 3 GB.
    settings = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    # An empty catalogue address keeps the server from fetching a list of language models.
    settings["MLFLOW_MODEL_CATALOG_URI"] = ""
    settings["MLFLOW_LOGGING_LEVEL"] = os.environ.get("MLFLOW_LOGGING_LEVEL", "WARNING")
    address = ["--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    # Before 3.3 the server was Gunicorn, which logs no requests.
    is_uvicorn = tuple(map(int, version("mlflow").split(".")[:2])) >= (3, 3)
    address += ["--uvicorn-opts=--no-access-log"] * is_uvicorn
    server = [sys.executable, "-m", "mlflow", "ui", "--backend-store-uri", store.tracking_uri(), *address]
    return os.execve(sys.executable, server, os.environ | settings)


def _say_pages(screen: Screen, base: str) -> None:
    for title, page in views.opening_pages(store.open_client()).items():
        screen.say(f"{title:<14}{base}/{page}")
