"""Hydra's root config, the combinations across papers, and the studies that ship."""

from pathlib import Path
from typing import Any

import yaml

from workbench import hookimpl

_HERE = Path(__file__).parent


@hookimpl
def workbench_methods() -> dict[str, Any]:
    """Registered as presets, so that they work from Python too, where nothing imports Hydra."""
    return {path.stem: _preset(path.read_text("utf-8")) for path in (_HERE / "method").glob("*.yaml")}


@hookimpl
def workbench_studies() -> dict[str, Path]:
    return {path.stem: path for path in (_HERE / "studies").glob("*.yaml")}


def _preset(text: str) -> dict[str, Any]:
    options = yaml.safe_load(text)
    base, _self = options.pop("defaults")
    return {"name": base, "help": text.partition("\n")[0].lstrip("# "), **options}
