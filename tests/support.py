"""Helpers for tests that run the product as a user does."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
WORKBENCH = (sys.executable, "-m", "workbench")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(word):
            raise ValueError(f"{word} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


def run(*command, cwd=None, **environment):
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment, timeout=300)
    return Finished(done.returncode, done.stdout, done.stderr)


@contextmanager
def started(*command, stderr=subprocess.DEVNULL, **environment):
    """A background process, ended with its children when the block is left."""
    streams = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
    # A shell's background job ignores Ctrl-C, and would pass that on.
    streams["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, env=os.environ | environment, **streams) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                family = psutil.Process(process.pid).children(recursive=True)
                process.kill()
                for member in family:
                    if member.is_running():
                        member.kill()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def write_plugin(name, source, folder="site", version="1.0"):
    """A plugin as pip would leave it. Returns the folder to put on the path."""
    write(f"{folder}/{name}.py", source)
    write(f"{folder}/{name}-{version}.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    write(f"{folder}/{name}-{version}.dist-info/entry_points.txt", f"[workbench]\n{name} = {name}\n")
    return str(Path(folder).absolute())


def told(search, function):
    """The result of an AskTell, whose points are told in reverse order."""
    while len(points := search.ask()):
        search.tell(points[::-1], [function(x) for x in points[::-1]])
    return search.result()


def logged_runs(client, experiment="workbench"):
    return client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
