"""Problem files in YAML and JSON, and mappings of the same form."""

from workbench import hookimpl


@hookimpl
def workbench_readers() -> dict[str, str]:
    return {"problem_files": f"{__name__}.reader"}


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"problem_files": f"{__name__}.writing"}
