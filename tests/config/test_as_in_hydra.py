"""Configs and overrides, against what Hydra itself composes from the same files."""

import inspect
import re
from pathlib import Path

import hydra
import pytest
from omegaconf import OmegaConf

from support import ROOT, write
from workbench.config.composition import compose, interpolated
from workbench.config.overrides import parse
from workbench.config.search_path import SearchPath
from workbench.config.settings import GROUPS, KEYS
from workbench.model.documents import read_document

FILES = {
    "base": "max_evals: 77\nsizes: [3, 4]\nproblem: {name: levy1, n: 5}",
    "box/small": "width: 2\nevals: ${..max_evals}",
    "box/large": "width: 9",
    "box/lid/flat": "height: 0",
}
PLACED = "defaults: [base, box@first: small, _self_]"


def composed_both_ways(text, words):
    for name, content in (FILES | {"mine": text}).items():
        write(f"conf/{name}.yaml", content)
    with hydra.initialize_config_dir(str(Path("conf").absolute()), version_base=None):
        theirs = OmegaConf.to_container(hydra.compose("mine", words), resolve=True)
    search = SearchPath([Path("conf")], Path("conf/mine.yaml"))
    given = {key: values[0] for key, values in parse(words, (*GROUPS, *KEYS), own=search.own_keys()).items()}
    ours = interpolated(compose(search, given).tree)
    ours |= ours.pop("method")
    return {key: value for key, value in ours.items() if key not in KEYS or value != KEYS[key].default}, theirs


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("size: 3\nproblem: {name: levy1, n: '${..size}'}\nmax_evals: ${.size}", ""),
        ("size: 3\nstopping: {name: stall, patience: '${..size}'}", ""),
        ("size: 3\nmore: {a: ['${...size}', '${..b}', '${.0}'], b: '${oc.select:..size,1}', c: '\\${..size}'}", ""),
        ("defaults: [base, _self_]\nproblem: {n: '${..sizes[1]}'}", ""),
        ("defaults:\n- base\n- _self_\nmax_evals: ???\nproblem:\n  name: ???\n  n: ???", ""),
        ("defaults:\n- base\n- _self_\nproblem: ???", ""),
        ("max_evals: ???", "max_evals=4"),
        ("max_evals: 10_000\nmore: [1_0, -1_000.5, 0.000_1, 1_0e3, _1, 1_0x, '1_0']", ""),
        (PLACED, "~problem.n=5 ~max_evals=77 box@first=large"),
        (PLACED, "~problem.n ~first.width=2"),
        (PLACED, "~box@first=small ~problem"),
        (PLACED, "~box@first +box@second=large second.width=1"),
        (PLACED, "+box@first.inner=large +box/lid=flat"),
        (PLACED, "+box@_global_=large"),
        ("defaults: [box: large, _self_]\non_error: skip", "~box=large ~on_error=skip"),
    ],
)
def test_the_tree_is_hydras(text, words):
    ours, theirs = composed_both_ways(text, words.split())
    assert ours == theirs


@pytest.mark.slow
def test_from_the_command_line(cli):
    def digest(*words):
        return cli(*words, "tracking=none", "format=json", "max_evals=40").json["digest"]

    write("mine.yaml", "size: 3\nmethod: multistart\nproblem: {name: levy1, n: '${..size}'}\nrun_name: 2024_01")
    assert read_document(Path("mine.yaml"))["run_name"] == "2024_01"
    assert digest("mine.yaml", "~method=multistart") == digest("problem=levy1", "problem.n=3")
    assert digest("mine.yaml", "sampler@method.sampler=sobol") == digest("mine.yaml", "sampler=sobol")
    assert digest("mine.yaml", "method@method=ihr") == digest("mine.yaml", "method=ihr")
    swept = cli("-m", "mine.yaml", "sampler@method.sampler=sobol,uniform", "max_evals=9", "tracking=none")
    assert (swept.status, "sobol" in swept.out) == (0, True)
    for word, cause in {
        "~problem.n=4": "it is 3, not 4",
        "~target=1": "it is not set",
        "sampler@method.sampler=sobl": "Did you mean 'sobol'",
        "samplr@method.sampler=sobol": "unknown key",
    }.items():
        assert cause in cli("mine.yaml", word).err


def test_hydras_private_modules_are_as_we_use_them():
    """If this fails, Hydra has changed them: adapt workbench/config/defaults_list.py, which alone uses them."""
    from hydra._internal.config_repository import ConfigRepository
    from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
    from hydra._internal.defaults_list import DefaultsList, Overrides, create_defaults_list

    arguments = ["repo", "config_name", "overrides_list", "prepend_hydra", "skip_missing"]
    assert list(inspect.signature(create_defaults_list).parameters) == arguments
    assert ConfigRepository(ConfigSearchPathImpl()).sources == []
    assert {"defaults", "overrides"} <= DefaultsList.__annotations__.keys()
    assert "known_choices" in Overrides.__annotations__
    sources = [path for folder in ("workbench", "plugins") for path in (ROOT / folder).rglob("*.py")]
    assert [path.name for path in sources if re.search(r"(hydra|omegaconf)\._", path.read_text())] == [
        "defaults_list.py"
    ]
