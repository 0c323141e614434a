import docx
import openpyxl
import pytest

from tests.stages.monitoring.months import approved_study, month, saved
from workbench import configure, monitor, save_study, write_report
from workbench.core.result import Column, Table
from workbench.report.paper import Paper


def test_the_document_and_the_summary_hold_what_a_committee_reads(tmp_path, cli):
    study = monitor(approved_study(tmp_path), saved(month(900, 1), tmp_path), period="May")
    comments = [{"topic": "debt", "text": "As expected <&> $x^2$ \x07."}]
    study = configure(study, exposure={"lgd": 0.8}, **{"model-document": {"commentary": comments}})
    save_study(study, tmp_path / "s.cwstudy")
    cli("run", tmp_path / "s.cwstudy", "--document", tmp_path / "paper.docx")
    paper = docx.Document(tmp_path / "paper.docx")
    texts = [paragraph.text for paragraph in paper.paragraphs]
    pages = [text for text in texts if text.startswith("Characteristic: ")]
    assert {text.split()[1] for text in pages} == {"debt", "late", "home"}
    assert len(paper.inline_shapes) > len(pages)
    assert texts[texts.index("Characteristic: debt") + 2] == "Comment. As expected <&> $x^2$  ."
    assert {"Monitoring", "History", "Sign-off"} <= {text.partition(". ")[2] for text in texts}

    write_report(study, tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    summary = {row[0]: row[1] for row in book["Summary"].iter_rows(values_only=True)}
    assert "than 'First'" in summary["Verdict"]
    assert summary["Monitoring"].startswith("May: keep")
    headers = [
        r
        for sheet in book
        for r in sheet.iter_rows(values_only=True)
        if r[:3] == ("Column", "Bin", "Points")
    ]
    assert len(headers) == 1


@pytest.mark.parametrize(("count", "widths"), [(8, [8]), (9, [9]), (12, [7, 6])])
def test_a_wide_table_leaves_no_column_alone_in_a_part_of_its_own(count, widths):
    paper = Paper("Footer")
    paper.table(Table("wide", "", [Column(f"C{at}", ["123456789"]) for at in range(count)]))
    assert [len(table.columns) for table in paper.document.tables] == widths
