"""No cell that the decision does not need leaves a study, and no test applicant is a real one."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from pyarrow import parquet

from installer.make_tape import synthetic_tape
from tests.credit import interviewed
from tests.report import strategies
from tests.stages.monitoring.months import month, saved, with_payments
from tests.support import real_file
from workbench import (
    InputError,
    analyse,
    approve,
    configure,
    delete_columns,
    export_policy,
    export_scorecard,
    monitor,
    new_study,
    open_study,
    save_study,
    score,
    strip,
    write_document,
    write_report,
)
from workbench.cli import main
from workbench.reading.reader import read_dataset
from workbench.report.excel import write_result
from workbench.stages.models.trials.stability import comparison_bins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MARKER = "zqxj"


def text_of(content):
    """All that a file says, in lower case, with its archives and Parquet tables unpacked."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return " ".join(text_of(archive.read(name)) for name in archive.namelist())
    if content.startswith(b"PAR1"):
        return parquet.read_table(io.BytesIO(content)).to_pandas().to_csv().lower()
    return content.decode("latin-1").lower()


def planted(rows, seed, id_column, but):
    """With a marker in every id and name, and in two random cells of each other column."""
    random, rows = np.random.default_rng(seed), rows.astype(object)
    for name in rows.columns.difference([id_column, *but]):
        for row in random.choice(len(rows), 2, replace=False):
            rows.loc[row, name] = f"she's {MARKER} {row}"
    names = [f"{MARKER}{seed}x{row}" for row in range(len(rows))]
    return rows.assign(**{id_column: names, "Name": [f"Ms {name}" for name in names]})


def applications(folder):
    past, later = (planted(month(1500, seed), seed, "id", ["status"]) for seed in (1, 2))
    past.loc[(past["status"] == "Good").argmax(), "status"] = f"Paid by {MARKER}"
    bureau = pd.DataFrame({"id": past["id"], "searches": past.index % 4})[5:]
    study = new_study(
        saved(past, folder, "past.csv"),
        roles={"target": "status", "bad": ["Bad"], "id": "id", "ignored": ["Name"]},
        exposure={"amount_column": "amount"},
        models={"driver": "boosting", "compared": ["scorecard"]},
    )
    bureau = read_dataset(saved(planted(bureau.reset_index(drop=True), 1, "x", ["id"]), folder))
    return configure(study.with_sheet("join", bureau), preparation={"join_on": "id"}), later


def tape(folder):
    past, later = (
        planted(
            synthetic_tape(2500, seed=seed).frame,
            seed,
            "Loan id",
            ["Status", "Opened", "Last paid"],
        )
        for seed in (3, 4)
    )
    path = saved(past, folder, "past.csv")
    return interviewed(path, models={"driver": "scorecard", "compared": []}), later


def workbook_with_rules(folder):
    past, later = (planted(strategies.applicants(2000, s), s, "id", ["status"]) for s in (5, 6))
    past.to_excel(folder / "past.xlsx", index=False)
    study = new_study(
        folder / "past.xlsx",
        roles={"target": "status", "bad": ["Bad"], "id": "id", "ignored": ["Moved", "Name"]},
        preparation={"formulas": [{"name": "Burden", "formula": "[Debt]*[Amount]/[Income]"}]},
        models={"driver": "scorecard", "compared": []},
        exposure={"amount_column": "Amount"},
        strategy={"rules": [{"name": "Far", "when": 'LEFT([City],2)="bu"', "then": "refer"}]},
    )
    return study, later


@pytest.mark.parametrize("portfolio", [applications, tape, workbook_with_rules])
def test_a_marker_in_a_cell_that_no_decision_needs_stays_in_the_study(portfolio, tmp_path):
    (out := tmp_path / "out").mkdir()
    draft, later = portfolio(tmp_path)
    new = saved(later.assign(searches=1), tmp_path, "later.csv")
    study = monitor(approve(draft, "First"), new, period="May")
    save_study(study, tmp_path / "whole.cwstudy")
    assert MARKER in text_of((tmp_path / "whole.cwstudy").read_bytes())
    for format in ("sql", "pmml", "json"):
        export_policy(study, out / f"policy-{format}.{format}", format=format)
        export_scorecard(study, out / f"card-{format}.{format}", format=format)
    export_scorecard(study, out / "card.xlsx", format="xlsx")
    write_report(configure(study, report={"analyses": ["data-quality"]}), out / "report.xlsx")
    write_document(study, out / "document.docx")
    write_result(analyse("monitoring", study), "Monitoring", out / "pack.xlsx")
    assert main(["strip", str(tmp_path / "whole.cwstudy"), "--out", str(out / "s.cwstudy")]) == 0
    texts = {path.name: text_of(path.read_bytes()) for path in out.iterdir()}
    leaks = {n: t[t.find(MARKER) - 150 :][:200] for n, t in texts.items() if MARKER in t}
    assert (len(texts), leaks) == (17, {})

    copy = open_study(out / "s.cwstudy")
    assert (len(copy.data), copy.periods()) == (0, ())
    assert score(copy, new).equals(score(study, new))
    watched = analyse("monitoring", monitor(copy, new, period="May"))
    assert watched.to_json()["figures"] == analyse("monitoring", study).to_json()["figures"]
    export_policy(copy, tmp_path / "again.sql", format="sql")
    assert (tmp_path / "again.sql").read_bytes() == (out / "policy-sql.sql").read_bytes()
    with pytest.raises(InputError, match="no applicants' rows"):
        analyse("policy", copy)


@pytest.mark.parametrize("real", [False, True])
def test_no_test_applicant_is_a_real_one(tmp_path, real):
    path = real_file("home-equity.csv") if real else saved(strategies.applicants(2000, 1), tmp_path)
    study = interviewed(path, models={"driver": "scorecard", "compared": []})
    for export in (export_policy, export_scorecard):
        export(study, tmp_path / "p.json", format="json")
        tests, rows = pd.read_csv(tmp_path / "p.tests.csv"), pd.read_csv(path)
        shared = [name for name in rows if name in tests]
        assert len(shared) > 3 and len(tests) > 100
        assert tests[shared].astype(object).merge(rows[shared].astype(object)).empty


def test_a_stripped_version_asks_for_its_related_table_and_replaces_no_whole_study(
    tmp_path, capsys
):
    study, rows, payments = with_payments(tmp_path)
    new, tables = saved(rows, tmp_path), {"payments": saved(payments, tmp_path, "newer.csv")}
    with pytest.raises(InputError, match="no rows of the table payments"):
        score(strip(study), new)
    assert score(strip(study), new, tables=tables).equals(score(study, new, tables=tables))
    whole, copy = str(tmp_path / "s.cwstudy"), str(tmp_path / "copy.cwstudy")
    save_study(study, whole)
    outs = (copy, copy, whole, str(tmp_path / "payments.csv"))
    assert [main(["strip", whole, "--out", out]) for out in outs] == [0, 0, 2, 2]


def test_short_loans_priced_by_their_total_due_have_sound_test_applicants(tmp_path):
    path = real_file("short-loans.csv")
    study = approve(interviewed(path, models={"driver": "scorecard", "compared": []}), "1")
    export_policy(copy := strip(study), tmp_path / "p.json", format="json")
    scored = score(study, tmp_path / "p.tests.csv")
    assert scored["decision"].equals(scored["expected_decision"])
    ours, theirs = (analyse("monitoring", monitor(s, path, period="May")) for s in (copy, study))
    assert ours.to_json() == theirs.to_json()


def test_deleted_columns_are_nowhere_in_the_file_and_nothing_else_moves(tmp_path, cli, capsys):
    past, later = (planted(month(1500, s), s, "id", month(1, 0).columns) for s in (1, 2))
    study = new_study(
        saved(past, tmp_path, "past.csv"),
        roles={"target": "status", "bad": ["Bad"], "id": "id", "ignored": ["Name"]},
        models={"driver": "scorecard", "compared": []},
    )
    path, new = tmp_path / "s.cwstudy", saved(later, tmp_path)
    save_study(monitor(approve(study, "First"), new, period="May"), path)
    cli("run", path, "--data", new, "--save", path)
    stale, before = (
        open_study(path),
        [cli("analyse", step, path) for step in ("policy", "monitoring")],
    )
    cli("delete", path, "--column", "Name", "--column", "id")
    assert MARKER not in text_of(path.read_bytes())
    after = [cli("analyse", step, path) for step in ("policy", "monitoring")]
    assert [one["figures"] for one in after] == [one["figures"] for one in before]
    cut = open_study(path)
    assert score(cut, new)["pd"].equals(score(stale, new)["pd"])
    assert not cut.periods()[0]["id"].any()
    for name, words in {
        "debt": "'First' decides by debt",
        "status": "has status as",
        "x": "no column",
    }.items():
        with pytest.raises(InputError, match=words):
            delete_columns(cut, name)


def test_rare_levels_lose_their_names_but_move_no_code_that_a_period_has_saved():
    column = pd.Series(
        ["Owner"] * 300 + ["Tenant"] * 300 + [MARKER, None], dtype="category", name="h"
    )
    bins = comparison_bins(column, np.ones(len(column)))
    assert bins.labels() == ["Owner", "Tenant", "(rare)", "(blank)", "(unseen)"]
