"""The five papers' experiments and printed values, as data: a folder a paper."""

from pathlib import Path

from workbench import hookimpl


@hookimpl
def workbench_studies() -> dict[str, Path]:
    return {path.parent.name: path for path in Path(__file__).parent.glob("*/reproduction.yaml")}
