"""Reproductions: a paper's printed values beside ours, each with a verdict."""

from workbench import hookimpl


@hookimpl
def workbench_commands() -> dict[str, str]:
    return {"reproduce": f"{__name__}.commands:reproduce_command"}
