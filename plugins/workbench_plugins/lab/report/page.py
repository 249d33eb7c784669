"""One self-contained HTML page, from sections of text, tables and figures."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import DictLoader, Environment

from workbench_plugins.lab.report.tables import Rows

_PAGE = Path(__file__).with_name("page.html")


@dataclass(frozen=True)
class Section:
    heading: str
    text: str = ""
    rows: Rows = ()
    svg: bytes = b""


def page(title: str, lead: str, sections: list[Section], command: str = "") -> str:
    return filled(_PAGE, title=title, lead=lead, sections=sections, command=command)


def filled(template: Path, **values: Any) -> str:
    """A template may extend page.html, and fill its blocks `style` and `body`."""
    loader = DictLoader({path.name: path.read_text("utf-8") for path in (_PAGE, template)})
    environment = Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.get_template(template.name).render(values)
