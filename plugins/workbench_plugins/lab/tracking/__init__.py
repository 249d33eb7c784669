"""Logging to MLflow. Everything is saved to disk first, and sent from there."""

from workbench import hookimpl


@hookimpl
def workbench_trackers() -> dict[str, str]:
    return {"mlflow": f"{__name__}.tracker:MLflow"}


@hookimpl
def workbench_commands() -> dict[str, str]:
    return {"replay": f"{__name__}.replay:replay", "ui": f"{__name__}.ui:ui", "upload": f"{__name__}.pending:upload"}
