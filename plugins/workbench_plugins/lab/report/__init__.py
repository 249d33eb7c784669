"""Statistics, figures and tables made from trials."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"run_text": f"{__name__}.run_text:run_text", "run_plot": f"{__name__}.run_plot:run_plot"}
