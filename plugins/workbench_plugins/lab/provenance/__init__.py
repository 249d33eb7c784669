"""What code and data a trial rests on, so that it is reused no longer than they stay the same."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"provenance": f"{__name__}.service"}
