"""The checks behind `workbench.testing.conformance`."""

from workbench import hookimpl


@hookimpl
def workbench_services() -> dict[str, str]:
    return {"conformance": f"{__name__}.selection"}
