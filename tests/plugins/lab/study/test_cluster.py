import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import workbench
from support import WORKBENCH, free_port, is_listening, started, wait_for, write
from workbench import InputError, Problem
from workbench.records import provenance

DASK = (sys.executable, "-m", "dask")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def digests(found):
    return [trial.digest for trial in found.trials]


@pytest.mark.slow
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

        one_run = {"bounds": [(-1, 2)] * 2, "seed": 0, "max_evals": 30, "batch": 2}
        assert (
            workbench.minimize(my_model.bowl, cluster=address, **one_run).digest
            == workbench.minimize(my_model.bowl, **one_run).digest
        )

        monkeypatch.setitem(provenance.versions(), "plugin.basics", "9.9")
        with pytest.raises(InputError, match=r"has plugin\.basics 0\..*, but this machine has 9\.9"):
            workbench.study(spec, seeds=7, cluster=address, tracking="none")


@pytest.mark.slow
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


def slow_study(**more):
    write(
        "slow.py",
        "import os, time\ndef cost(x):\n    open(f'by {os.getppid()}', 'w').close()\n"
        "    time.sleep(0.05)\n    return x[0]\n",
    )
    write("p.yaml", "n: 1\nlower: 0\nupper: 1\nminimize: {python: 'slow.py:cost'}")
    write("s.yaml", "methods: [{name: ihr, stopping: none}]\nproblems: [p.yaml]\nmax_evals: 4")
    words = [f"{key}={value}" for key, value in more.items()]
    return (*WORKBENCH, "study", "s.yaml", "allow_code=true", "tracking=none", "format=json", *words)


@pytest.mark.slow
def test_a_study_waits_aloud_uses_late_workers_and_tells_of_a_lost_scheduler():
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        scheduler = stack.enter_context(started(*DASK, "scheduler", "--port", str(port), *LOOPBACK))
        wait_for(lambda: is_listening(port))
        study = stack.enter_context(started(*slow_study(cluster=address, seeds=10_000), stderr=subprocess.PIPE))
        assert any("has no worker" in line for line in study.stderr)
        for count in (1, 2, 3):
            stack.enter_context(started(*DASK, "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK))
            wait_for(lambda count=count: len(list(Path().glob("by *"))) == count)
        scheduler.kill()
        printed, said = study.communicate(timeout=120)
    assert (study.returncode, "Traceback" in said) == (1, False)
    assert "the cluster was lost" in printed + said


@pytest.mark.slow
def test_a_study_goes_on_after_a_suspend_longer_than_its_limits():
    command = slow_study(workers=2, seeds=16, trial_timeout=4)
    with started(*command, DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL="2s") as study:
        wait_for(lambda: list(Path().glob("by *")))
        family = [psutil.Process(study.pid), *psutil.Process(study.pid).children(recursive=True)]
        for member in family:
            member.suspend()
        time.sleep(6)
        for member in family:
            member.resume()
        trials = json.loads(study.communicate(timeout=120)[0])["trials"]
    assert [trial["status"] for trial in trials] == ["max_evals"] * 16
