"""Tables: files of data, DataFrames and dicts of columns, matched to variables by label."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"tables": f"{__name__}.service"}
