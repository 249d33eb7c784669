"""A plugin package to start from."""

from workbench import hookimpl


@hookimpl
def workbench_commands() -> dict[str, str]:
    return {"new-plugin": f"{__name__}.command:new_plugin"}
