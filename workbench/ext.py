"""What plugins that are no algorithms may import of the host, beside the exports of `workbench`."""

from workbench.api.job import Job, Record, StudyRecord
from workbench.api.tracking import Tracking
from workbench.cli.screen import Screen, command
from workbench.config.labels import label_of, labelled_problems
from workbench.config.settings import Settings
from workbench.config.surroundings import plan_for
from workbench.engine.descents import no_optimum, possible_gain
from workbench.engine.diagnosis import Diagnosis
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.options import Option, options_of
from workbench.engine.result import plain
from workbench.engine.shares import delegate_share
from workbench.engine.solve import Budget
from workbench.engine.specs import build
from workbench.errors import brief, located, point_text, unknown
from workbench.model import limits
from workbench.model.arrays import as_array, as_vector, checked_rows, require_finite
from workbench.model.constraints import Rows, check_names
from workbench.model.documents import check_format, known_keys, read_document
from workbench.model.geometry.linear_programs import highs
from workbench.model.objectives.functions import Objective, Residuals
from workbench.model.objectives.nonlinear_constraints import Constraint, NonlinearText
from workbench.model.objectives.ratios import LinearRatios
from workbench.model.text import NAME_PATTERN, check_file, number, read_text, user_path
from workbench.records.folders import results_folder, write_file
from workbench.records.provenance import versions
from workbench.records.trials import Trial
from workbench.registry import IMPORTED_AT, find, registered, service

__all__ = [
    "IMPORTED_AT",
    "NAME_PATTERN",
    "Budget",
    "Constraint",
    "Diagnosis",
    "Job",
    "LinearRatios",
    "NonlinearText",
    "Objective",
    "Option",
    "Record",
    "Residuals",
    "Rows",
    "Screen",
    "Settings",
    "Stop",
    "StudyRecord",
    "Tracking",
    "Trial",
    "as_array",
    "as_vector",
    "brief",
    "build",
    "check_file",
    "check_format",
    "check_names",
    "checked_rows",
    "command",
    "delegate_share",
    "find",
    "highs",
    "known_keys",
    "label_of",
    "labelled_problems",
    "limits",
    "located",
    "no_optimum",
    "number",
    "options_of",
    "plain",
    "plan_for",
    "point_text",
    "possible_gain",
    "read_document",
    "read_text",
    "registered",
    "require_finite",
    "results_folder",
    "service",
    "unknown",
    "user_path",
    "versions",
    "write_file",
]
