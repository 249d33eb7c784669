"""A fit stated as for SciPy's `curve_fit`: a model function and its data."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"curve_fit": f"{__name__}.fit:curve_fit"}
