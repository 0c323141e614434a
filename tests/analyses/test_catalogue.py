"""What every analysis owes its three outputs."""

import json
from contextlib import closing

import openpyxl
import pytest

from tests.analyses.test_awkward_models import ANALYSES as ABOUT_MODELS
from tests.test_agreement import BY_EXAMPLE, assert_named_apart
from workbench.analyses.catalogue import QUESTIONS, STEPS
from workbench.cli.text import result_text
from workbench.core.charts import LineChart
from workbench.report.excel import write_result


@pytest.mark.parametrize("analysis", [*STEPS, *QUESTIONS], ids=lambda analysis: analysis.name)
def test_the_worked_example_renders_as_json_text_and_a_workbook(analysis, tmp_path):
    result = analysis.example()
    figures = json.loads(json.dumps(result.to_json(), allow_nan=False))["figures"]
    assert len(figures) == len(result.figures), "two figures share a name"
    assert result.assumptions
    assert " nan" not in result.finding
    assert result.finding in result_text(analysis.title, result)
    for chart in result.charts:
        assert not isinstance(chart, LineChart) or (chart.x.title and chart.y.title)
    write_result(result, analysis.title, tmp_path / "r.xlsx")
    with closing(openpyxl.load_workbook(tmp_path / "r.xlsx", read_only=True)) as book:
        assert book.worksheets[0]["A2"].value.replace("−", "-") == result.finding.replace("−", "-")
    if analysis.name in BY_EXAMPLE:
        assert_named_apart(result, policy={})
    if analysis in ABOUT_MODELS:
        assert result.finding.endswith(".") and result.tables and result.charts
        assert 3 <= len(result.figures) <= 8


@pytest.mark.parametrize("analysis", QUESTIONS, ids=lambda analysis: analysis.name)
def test_every_setting_in_a_form_is_explained(analysis):
    for group in filter(None, [analysis.options, *analysis.groups]):
        shown = [field for field in group.fields() if field.spec.place != "hidden"]
        assert [field.name for field in shown if not field.spec.help] == []
