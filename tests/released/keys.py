"""The keys of every table's columns, gathered through the public interface alone.

`python -m tests.released.keys` adds the present ones to keys.json when a release is made.
"""

import contextlib
import json
from pathlib import Path

import workbench
from tests.released.surface import analysis_names

RECORD = Path(__file__).with_name("keys.json")


def table_keys(result):
    return {name: table["keys"] for name, table in result.to_json()["tables"].items()}


def column_keys(analysis):
    """Each table's keys, in the worked example and in the same analysis of the sample."""
    results = [workbench.analyse(analysis)]
    with contextlib.suppress(workbench.InputError):
        results.append(workbench.analyse(analysis, workbench.sample_study()))
    tables = (pair for result in results for pair in table_keys(result).items())
    return {f"{table}.{key}" for table, keys in tables for key in keys}


def recorded():
    return json.loads(RECORD.read_text("utf-8"))


if __name__ == "__main__":
    known = recorded() if RECORD.exists() else {}
    keys = {name: sorted(column_keys(name).union(known.get(name, ()))) for name in analysis_names()}
    RECORD.write_text(json.dumps(known | keys, indent=0, ensure_ascii=False) + "\n", "utf-8")
