import os
import shutil
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import workbench
from support import free_port, is_listening, started, wait_for, write
from workbench import InputError, Problem
from workbench.lab.records import provenance

DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def digests(found):
    return [trial.digest for trial in found.trials]


def test_a_real_scheduler_with_two_workers(monkeypatch, tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        stack.enter_context(started(*DASK, "scheduler", "--port", str(port), *LOOPBACK))
        for _ in range(2):
            stack.enter_context(started(*DASK, "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK))
        wait_for(lambda: is_listening(port))
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            worker_ids = set(client.run(os.getpid).values())

        # The workers see neither this module nor the user's.
        monkeypatch.syspath_prepend(write("mine/my_model.py", "def bowl(x):\n    return x @ x\n").parent.absolute())
        import my_model

        marker = str(tmp_path / "killed")

        def kills_its_worker_once(x):
            if os.getppid() in worker_ids and x[0] > 0.9 and not Path(marker).exists():
                os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
                os.kill(os.getppid(), signal.SIGKILL)
            return my_model.bowl(x)

        problems = ["sor_ex1", Problem(kills_its_worker_once, [(0, 1)] * 2), Problem("floor(4 * x[0])", [(0, 1)])]
        spec = {"methods": ["ihr", "auto"], "problems": problems, "seeds": 6, "max_evals": 80}
        remote = workbench.study(spec, cluster=address, tracking="none")
        shutil.rmtree("workbench-results")
        assert Path(marker).exists()
        assert digests(remote) == digests(workbench.study(spec, tracking="none"))

        monkeypatch.setitem(provenance.versions(), "plugin.basics", "9.9")
        with pytest.raises(InputError, match=r"has plugin\.basics 0\..*, but this machine has 9\.9"):
            workbench.study(spec, seeds=7, cluster=address, tracking="none")


def test_a_hang_and_a_crash_cost_only_their_own_trials():
    def listening_on(x):
        parent = psutil.Process(os.getppid())
        return float({link.laddr.ip for link in parent.net_connections() if link.status == "LISTEN"} != {"127.0.0.1"})

    functions = (lambda x: time.sleep(600), lambda x: os._exit(3), lambda x: print("noise") or 0.0, listening_on)
    spec = {"methods": ["ihr"], "problems": [Problem(each, [(0, 1)]) for each in functions], "seeds": 1, "max_evals": 2}
    hung, crashed, noisy, bound = workbench.study(spec, workers=2, trial_timeout=3, tracking="none").trials
    assert ("trial_timeout" in hung.message, "exit status 3" in crashed.message) == (True, True)
    assert (hung.success, crashed.success, noisy.success, bound.fun) == (False, False, True, 0)
    assert not [child for child in psutil.Process().children() if "trial_process" in " ".join(child.cmdline())]


def test_a_missing_scheduler_is_named():
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        workbench.study({"methods": ["ihr"], "problems": ["sor_ex1"]}, cluster=f"tcp://127.0.0.1:{free_port()}")
