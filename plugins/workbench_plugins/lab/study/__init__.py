"""Studies: many trials, saved as they finish, on one core or on a cluster."""

from workbench import hookimpl


@hookimpl
def workbench_commands() -> dict[str, str]:
    return {"study": f"{__name__}.commands:study_command"}


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"studies": f"{__name__}.commands", "cluster": f"{__name__}.cluster:connect"}
