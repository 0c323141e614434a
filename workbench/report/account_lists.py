"""The month's list of actions as a sheet, and the policy behind it for another system."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.result import Notice
from workbench.data.formulas.tree import walk
from workbench.data.history.panel import LATE_NOW
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.sources import InputColumns
from workbench.decision.program import Program
from workbench.features.lookups import BinOf
from workbench.reading.dataset import Dataset, Source
from workbench.report.exports import check_export, program_text, write_with_proof
from workbench.report.rows import write_table
from workbench.stages.accounts.account_policy import OUTPUTS, AccountPolicy, account_policy
from workbench.stages.accounts.managing import Managed, with_history
from workbench.stages.accounts.options import AT_LIMIT, BALANCE, LGD, LIMIT, RATE
from workbench.stages.deployment.proof import ANSWER, CASE
from workbench.stages.deployment.versions import deciding
from workbench.study.overwriting import check_target
from workbench.study.study import Study

_TEST_ACCOUNTS = 400
_REMARKS = (
    "Credit Workbench: the action for an open account, from its summaries of the last 12 months.",
    "The list that the workbench issues has every input, to check your own against.",
    "Capital and calls are priced as in the month in which this policy was made. In another month, "
    "stop at your own limits, in order of gain.",
    "Hold back the accounts that the workbench's list marks as control.",
)


def write_list(study: Study, monthly: Managed, path: str | Path) -> None:
    check_target(path, study, monthly.book.table.source)
    write_table(monthly.rows, path, monthly.book.table, title="Accounts")


def export_actions(
    study: Study, path: str | Path, *, format: str, dialect: str = "standard", draft: bool = False
) -> list[Notice]:
    """Write the policy for accounts as "sql", "pmml" or "json", with test accounts beside it."""
    check_export(study, path, format)
    version, which = deciding(with_history(study), draft=draft)
    policy = account_policy(version)
    outputs = {name: policy.program.trees[name] for name in OUTPUTS}
    frame = _made_up(policy)
    sources = InputColumns.of(Dataset(frame, frame, Source("test accounts")), outputs.values())
    listing = Listing.of(outputs, {}, sources.by_name, snapping=False)
    remarks = [*(one.text for one in which), *_REMARKS]
    text = program_text(listing, format, remarks, dialect=dialect, table=list(frame))
    answers = Program(outputs).run(frame, OUTPUTS)
    expected = {ANSWER + name: np.asarray(values) for name, values in answers.items()}
    write_with_proof(path, text, frame.assign(**{CASE: "A made-up account"}, **expected))
    return which


def _made_up(policy: AccountPolicy) -> pd.DataFrame:
    """Accounts whose values are drawn from the edges and the levels of the program's own bins."""
    random, size = np.random.default_rng(0), _TEST_ACCOUNTS
    limit = random.integers(1, 100, size) * 500.0
    columns: dict[str, object] = {}
    for one in walk(*policy.program.trees.values()):
        if one.op == "column":
            columns[str(one.value)] = (
                pd.Categorical(["Other"] * size) if one.kind == "text" else np.zeros(size)
            )
    for one in walk(*policy.program.trees.values()):
        if isinstance(one.function, BinOf) and (bins := one.function.bins).name in columns:
            if bins.numeric:
                columns[bins.name] = random.choice(
                    [*bins.edges, min(bins.edges, default=0) / 2, 0], size
                )
            elif bins.groups:
                columns[bins.name] = pd.Categorical(
                    random.choice([g[0] for g in bins.groups], size)
                )
    terms = {
        LATE_NOW: random.integers(0, len(policy.cured_below), size)
        * (random.random(size) < 0.5)
        * 1.0,
        LIMIT: limit,
        AT_LIMIT: random.choice([1.0, 5.0, 6.0, 12.0, 12.0, 12.0], size),
        BALANCE: (limit * random.random(size)).round(),
        RATE: round(policy.rate, 4),
        LGD: round(policy.lgd, 4),
    }
    return pd.DataFrame(columns | {name: one for name, one in terms.items() if name in columns})
