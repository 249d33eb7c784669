"""A new user's way from the printed address to the runs, in a real browser."""

import html
import os
import re
import shutil
import urllib.request

import pytest

from support import WORKBENCH, free_port, is_listening, run, started, wait_for

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = (
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
)


def words_on_screen(address, profile):
    # Chromium does not start as root with its sandbox.
    sandbox = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    view = ("--headless", "--disable-gpu", "--no-first-run", "--window-size=1500,850", "--virtual-time-budget=60000")
    page = run(CHROMIUM, *sandbox, *OFFLINE, *view, f"--user-data-dir={profile}", "--dump-dom", address).out
    return {html.unescape(text).strip() for text in re.findall(r">([^<>]+)<", page)}


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.usefixtures("mlflow")
def test_the_printed_addresses_open_on_the_names_and_values_of_the_runs(cli, tmp_path):
    sweep = ("-m", "method=ihr,ihrls", "problem=sor_ex1", "seed=1,2", "max_evals=80")
    trials = cli(*sweep, "format=json").json["trials"]
    port = free_port()
    with started(*WORKBENCH, "ui", f"port={port}") as server:
        latest = re.search(r"http://127\.0\.0\.1:\S+", server.stdout.readline())[0]
        wait_for(lambda: is_listening(port))
        urllib.request.urlopen(f"http://127.0.0.1:{port}", timeout=120).close()
        after_sweep, after_run = (
            re.search(r"http://127\.0\.0\.1:\S+", cli(*words).out)[0]
            for words in (sweep, ("method=ihr", "problem=camel", "max_evals=9"))
        )
        for number, address in enumerate((latest, after_sweep)):
            shown = words_on_screen(address, tmp_path / f"profile{number}")
            assert {"method", "problem", "seed", "fun", "error", "nfev", "sor_ex1"} <= shown
            for trial in trials:
                assert {f"s{trial['seed']} {trial['method']}", repr(trial["fun"]), str(trial["nfev"])} <= shown
        assert "ihr on camel, seed 0" in words_on_screen(after_run, tmp_path / "profile")
