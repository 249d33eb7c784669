"""Statistics, figures and tables made from trials."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"plots": f"{__name__}.run_plot"}
