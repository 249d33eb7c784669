"""The package as users get it: a wheel in a new environment, used from a folder with a space and an accent."""

import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from support import ROOT, run, write


@pytest.mark.slow
def test_a_wheel_and_a_scaffolded_plugin_work_in_a_new_environment(tmp_path):
    assert run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT).status == 0
    [wheel] = tmp_path.glob("*.whl")
    names = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name}
    assert names == {"workbench", "workbench_plugins", "workbench_conf", "workbench_reproductions"}

    assert run(sys.executable, "-m", "venv", "--without-pip", "env").status == 0
    python, folder = tmp_path / "env/bin/python", write(tmp_path / "my résumé" / "marker", "").parent
    # The libraries are lent, to spare a download. The checkout is not: a lent folder's .pth files are ignored.
    [site] = Path("env").glob("lib/*/site-packages")
    write(site / "libraries.pth", sysconfig.get_path("purelib"))
    install = (python, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed")

    def succeeds(*command):
        done = run(*command, cwd=folder)
        assert done.status == 0, done.out + done.err
        return done.out

    succeeds(*install, wheel)
    assert str(site) in succeeds(python, "-c", "import workbench; print(workbench.__file__)")
    workbench = tmp_path / "env/bin/workbench"
    assert "2.471429" in succeeds(workbench, "+method=ihrls", "+problem=sor_ex1", "tracking=none")
    succeeds(workbench, "new-plugin", "my_method")
    succeeds(*install, "./my_method")
    assert "my_method_step" in succeeds(workbench, "list")
    printed = succeeds(workbench, "study", "my_method_study", "seeds=2", "workers=2")
    assert ("18 trials" in printed, "MLflow run" in printed) == (True, True)
    assert " passed" in succeeds(python, "-m", "pytest", "-q", "my_method")
