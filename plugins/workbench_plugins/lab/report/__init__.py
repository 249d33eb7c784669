"""Statistics, figures and tables made from trials."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {name: f"{__name__}.{name}:{name}" for name in ("progress_line", "run_text", "run_plot")}
