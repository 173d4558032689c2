"""report.html: one file that needs nothing but a browser. See docs/report.md."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from flexcad.analysis.analysis import Analysis
from flexcad.errors import NoEquilibrium
from flexcad.export.html.charts import Chart, chart_of
from flexcad.export.html.curves import travel_curves
from flexcad.export.html.parameters import parameter_groups
from flexcad.export.html.profiles import svg_path, view_box
from flexcad.export.html.scene import scene_of
from flexcad.export.html.shares import share_bars
from flexcad.export.html.ways import Way, foremost_case, ways_of
from flexcad.report import wording

if TYPE_CHECKING:
    from flexcad.pipeline import Checked

HERE = Path(__file__).parent


def write_html(path: Path, checked: Checked, report: Mapping[str, Any]) -> None:
    """`report` is the report with the names of the build's files."""
    design, analysis = checked.evaluation.design, checked.evaluation.analysis
    ways = ways_of(analysis)
    try:
        own_charts, own_trouble = [chart_of(curve) for curve in design.kind.plot(design.parameters, analysis)], ""
    except NoEquilibrium as error:
        own_charts, own_trouble = [], str(error)
    script = (HERE / "viewer.min.js").read_text(encoding="utf-8")
    page = _templates().get_template("report.html.j2")
    text = page.render(
        name=design.name,
        summary=design.kind.summary,
        report=report,
        rest=analysis.rest,
        travel_charts=[_travel_charts(analysis, way) for way in ways],
        first_case=foremost_case(analysis),
        own_charts=[chart for chart in own_charts if chart],
        own_trouble=own_trouble,
        plans=checked.plans,
        parameters=parameter_groups(design.parameters, report["parameters"]),
        scene=scene_of(analysis, ways, report),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def _travel_charts(analysis: Analysis, way: Way) -> list[Chart]:
    unstable_to = None if way.end.stable else way.drive.end
    return [chart for curve in travel_curves(analysis, way) if (chart := chart_of(curve, unstable_to))]


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters.update(number=wording.number, quantity=wording.quantity, svg_path=svg_path, view_box=view_box)
    templates.globals.update(check_columns=wording.check_columns, verdict=wording.verdict, caveat=wording.caveat)
    templates.globals.update(
        softest_bodies=wording.softest_bodies, share_bars=share_bars, followed_figures=wording.followed_figures
    )
    return templates
