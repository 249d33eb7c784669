"""Hydra's root config, and the studies that ship."""

from pathlib import Path

from workbench import hookimpl


@hookimpl
def workbench_studies() -> dict[str, Path]:
    return {path.stem: path for path in (Path(__file__).parent / "studies").glob("*.yaml")}
