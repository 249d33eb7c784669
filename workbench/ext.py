"""What plugins that are no algorithms may import of the host, beside the exports of `workbench`."""

from workbench.errors import brief, located, point_text, unknown
from workbench.model import limits
from workbench.model.arrays import as_array, as_vector
from workbench.model.constraints import Rows, check_names
from workbench.model.documents import check_format, known_keys, read_document
from workbench.model.geometry.linear_programs import highs
from workbench.model.objectives.functions import Objective, Residuals
from workbench.model.objectives.nonlinear_constraints import Constraint, NonlinearText
from workbench.model.objectives.ratios import LinearRatios
from workbench.model.text import number, read_text, user_path
from workbench.registry import service

__all__ = [
    "Constraint",
    "LinearRatios",
    "NonlinearText",
    "Objective",
    "Residuals",
    "Rows",
    "as_array",
    "as_vector",
    "brief",
    "check_format",
    "check_names",
    "highs",
    "known_keys",
    "limits",
    "located",
    "number",
    "point_text",
    "read_document",
    "read_text",
    "service",
    "unknown",
    "user_path",
]
