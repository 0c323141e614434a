"""Every released name keeps working. A later release may add names, and may remove none."""

import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASED = json.loads((Path(__file__).parent / "names.json").read_text("utf-8"))


def missing(kind, present):
    return sorted(set(RELEASED[kind]) - set(present))


def test_python_names_and_arguments():
    assert missing("python", surface.python_names()) == []


def test_commands_and_flags():
    assert missing("commands", surface.command_names()) == []


def test_settings_keys_and_choices(tmp_path):
    assert missing("settings", surface.setting_names(tmp_path)) == []


def test_json_keys_and_scored_columns(tmp_path):
    assert missing("json", surface.json_keys(tmp_path)) == []


@pytest.mark.parametrize("analysis", RELEASED["results"])
def test_figures_tables_and_headings(analysis):
    assert sorted(set(RELEASED["results"][analysis]) - set(surface.result_names(analysis))) == []
