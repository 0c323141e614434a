"""The manual says what the product does."""

import re

import pytest

import workbench
from tests.support import ROOT
from workbench.analyses import accounts, timing
from workbench.analyses.catalogue import PAGES
from workbench.cli.parser import parser
from workbench_ui.dialogs.manual import pages, place_about

DOCS = ROOT / "docs"


def test_the_contents_list_every_page():
    assert {*pages(), "README.md"} == {path.name for path in DOCS.glob("*.md")}


@pytest.mark.parametrize("name", PAGES)
def test_every_panel_has_a_heading_for_f1(name):
    assert place_about(name)[1]


@pytest.mark.parametrize("page", [ROOT / "README.md", *DOCS.glob("*.md")], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_python_page_lists_the_public_names_and_its_example_runs(tmp_path, monkeypatch):
    page = pages()["python.md"]
    assert sorted(re.findall(r"^\| `(\w+)", page, re.MULTILINE)) == sorted(workbench.__all__)
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    policy = workbench.analyse("policy", workbench.open_study("loans.cwstudy"))
    assert policy.figure("capital").value <= 2_000_000
    assert (tmp_path / "report.xlsx").exists()


def test_the_commands_page_names_every_flag():
    commands = parser()._subparsers._group_actions[0].choices.values()
    flags = {
        flag for command in commands for flag in re.findall(r"--[\w-]+", command.format_usage())
    }
    assert flags - set(re.findall(r"--[\w-]+", pages()["commands.md"])) == set()


@pytest.mark.parametrize(
    "analysis", [*timing.PANEL.analyses[1:], *accounts.PANEL.analyses], ids=lambda a: a.name
)
def test_the_manual_names_the_figures_of_chains_and_accounts(analysis):
    text = "".join(pages().values())
    assert [one.name for one in analysis.example().figures if f"`{one.name}`" not in text] == []
