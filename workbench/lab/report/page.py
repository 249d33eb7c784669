"""One self-contained HTML page, from sections of text, tables and figures."""

import base64
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment

from workbench.lab.report.tables import Rows


@dataclass(frozen=True)
class Section:
    heading: str
    text: str = ""
    rows: Rows = ()
    svg: bytes = b""


def page(title: str, lead: str, sections: list[Section], command: str = "") -> str:
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(title=title, lead=lead, sections=sections, command=command)
