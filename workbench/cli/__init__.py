"""The command line. The host's own commands come in by the hook, as any do."""

from workbench.hookspecs import hookimpl


@hookimpl
def workbench_commands() -> dict[str, str]:
    return {"list": "workbench.cli.listing:list_names", "show": "workbench.cli.show:show"}
