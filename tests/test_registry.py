"""Plugins that are faulty, or that use pluggy's options."""

import pytest

from support import write_plugin
from workbench import InputError
from workbench.registry import Registry

HOOK = "from workbench import hookimpl\n@hookimpl\ndef {}():\n    return {}\n"


def test_a_plugin_that_fails_to_import_is_named_and_the_rest_work(monkeypatch):
    monkeypatch.syspath_prepend(write_plugin("broken_one", "import not_installed_anywhere"))
    with pytest.warns(UserWarning, match="'broken_one' is skipped"):
        assert "ihr" in Registry().load().names("method")


def test_optional_hooks_and_specname_work_as_pluggy_documents(monkeypatch):
    source = (
        "from workbench import hookimpl\n"
        "@hookimpl(optionalhook=True)\ndef workbench_future():\n    return {}\n"
        "@hookimpl(specname='workbench_methods')\ndef first():\n    return {'one': {'name': 'ihr'}}\n"
        "@hookimpl(specname='workbench_methods')\ndef second():\n    return {'two': {'name': 'ihr'}}\n"
    )
    monkeypatch.syspath_prepend(write_plugin("twofold", source))
    assert {"one", "two"} <= set(Registry().load().names("method"))


@pytest.mark.parametrize(
    ("name", "source", "cause"),
    [
        (
            "clashing",
            HOOK.format("workbench_methods", {"ihr": {}}),
            "'ihr' is registered by both 'clashing' and 'hit_and_run'",
        ),
        (
            "misspelled",
            HOOK.format("workbench_method", {}),
            "unknown hook 'workbench_method'. Did you mean 'workbench_methods'",
        ),
        ("listing", HOOK.format("workbench_methods", []), "must return a dict"),
    ],
)
def test_a_faulty_plugin_is_an_error(name, source, cause, monkeypatch):
    monkeypatch.syspath_prepend(write_plugin(name, source))
    with pytest.raises(InputError, match=cause):
        Registry().load()
