"""Formulas: text is parsed, never run as Python, and becomes CasADi functions."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"formulas": f"{__name__}.service"}
