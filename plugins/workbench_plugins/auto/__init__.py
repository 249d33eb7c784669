"""The default method."""

from typing import Any

from workbench import hookimpl


@hookimpl
def workbench_methods() -> dict[str, Any]:
    return {"auto": {"name": "multistart", "help": "The default method."}}
