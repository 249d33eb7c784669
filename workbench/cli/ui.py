"""workbench ui [port=5000]: MLflow's UI on this folder's store."""

import os
import socket
import sys

from workbench.cli.arguments import split
from workbench.cli.screen import Screen
from workbench.engine.options import Option
from workbench.lab.tracking import store
from workbench.model.errors import InputError


def run(arguments: list[str], screen: Screen) -> bool:
    _, options = split(arguments, ("port",), "ui [port=5000]", range(1))
    port = Option("port", int, ranges={"at_least": 1, "at_most": 65535}).checked(options.get("port", 5000))
    uri = store.tracking_uri()
    if uri.startswith(("http://", "https://")):
        screen.say(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {store.address()}")
        return True
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(f"port {port} cannot be used ({error.strerror}); choose another with port=N") from None
    store.open_client()
    screen.say(
        f"MLflow's UI for {store.address()} is starting at http://127.0.0.1:{port}/#/experiments. Ctrl-C ends it."
    )
    # By default MLflow adds job runners and four workers: sixteen processes and 3 GB.
    settings = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    # An empty catalogue address keeps the server from fetching a list of language models.
    settings["MLFLOW_MODEL_CATALOG_URI"] = ""
    address = ["--host", "127.0.0.1", "--port", str(port), "--workers", "1", "--uvicorn-opts=--no-access-log"]
    command = [sys.executable, "-m", "mlflow", "ui", "--backend-store-uri", uri, *address]
    return os.execve(sys.executable, command, os.environ | settings)
