"""What does each account's record say of its risk? The behavioural score, and its test."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.model_tables import named_roc_chart, ranking_figures
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.data.history.panel import LATE_NOW
from workbench.models.judging.metrics import Z95, Ranked
from workbench.stages.accounts.managing import with_history
from workbench.stages.behaviour.book_months import SHEETS, Behaviour, own_months
from workbench.stages.behaviour.chains import scored_accounts
from workbench.stages.behaviour.score import behavioural_score, later_test, snapshots
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.timing.study_chain import study_chain
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    study = with_history(study)
    score, taken, book = behavioural_score(study), snapshots(study), own_months(study)
    names = sorted(score.model.features, key=lambda name: -score.information[name])
    bits = np.array([score.information[name] for name in names]) / np.log(2)
    months, latest = plural(score.horizon, "month"), book.panel.calendar[taken.month.max()]
    judged = _judged(study, later_test(study), f"the accounts of {latest}", months)
    cash = [f"{what} from {listed(columns, 2)}" for what, columns in book.cash.items() if columns]
    axis = Axis("Information about default, in bits", Format.DECIMAL)
    return judged.extended(
        figures=[
            Figure("horizon", "Months ahead", score.horizon, Format.COUNT, "That its PD covers.")
        ],
        charts=[BarChart("What it reads", "", names, axis, [Bars("Alone", bits)], horizontal=True)],
        tables=[_by_arrears(study), _columns(names, bits)],
        assumptions=[
            f"It learns from {plural(len(taken.month), 'snapshot')} of open accounts, each with "
            f"whether the account defaulted in the next {months}.",
            f"It takes {listed(cash)}." if cash else "The history has no balances or payments.",
            "The test is by fits on other accounts, of months whose outcome was known by then.",
            f"Each account then follows {study_chain(study).origin} from its present state, with "
            "the moves to later states scaled until the chain gives the account's PD.",
        ],
    )


def _judged(study: Study, test: Ranked | None, whom: str, months: str) -> Result:
    if test is None:
        text = "Too few accounts defaulted early in the history to judge the score on later months."
        return Result(
            "The score is fitted, but not judged.", notices=[warning(f"{text} Add months.")]
        )
    taken = snapshots(study)
    late = taken.frame[LATE_NOW][taken.month == taken.month.max()].to_numpy()
    arrears = Ranked((late + 1) / 100, test.bad, test.weight)
    expected, observed = float(test.pd.mean()), float(test.bad.mean())
    return Result(
        f"The score ranks {whom} with an AUC of {test.auc:.2f} (± {Z95 * test.auc_error:.2f}), "
        f"against {arrears.auc:.2f} by their arrears alone. It expected {percent(expected)} to "
        f"default within {months}, and {percent(observed)} did.",
        [
            *ranking_figures(test.auc),
            Figure(
                "auc_arrears", "AUC of arrears", arrears.auc, Format.DECIMAL, "Months late alone."
            ),
            Figure(
                "defaults", "Defaults judged", int(test.bad.sum()), Format.COUNT, "In the test."
            ),
        ],
        [named_roc_chart("On later months", {"The score": test, "Arrears alone": arrears})],
    )


def _by_arrears(study: Study) -> Table:
    taken = snapshots(study)
    late = taken.frame[LATE_NOW].to_numpy(np.intp)
    levels, count = np.unique(late, return_counts=True)
    columns = [
        Column("Months late", levels, Format.COUNT),
        Column("Snapshots", count, Format.COUNT),
        Column(
            "Then defaulted", np.bincount(late, taken.data.outcome)[levels] / count, Format.PERCENT
        ),
    ]
    return Table("arrears", "By arrears", columns)


def _columns(names: list[str], bits: np.ndarray) -> Table:
    columns = [
        Column("Characteristic", names),
        Column("Information", bits, Format.DECIMAL, "Bits."),
    ]
    return Table("characteristics", "Characteristics", columns)


def advise(study: Study) -> Advice | None:
    using = study.get(Behaviour).replace(in_provision=True)
    if not has_history(study) or scored_accounts(study) or not scored_accounts(study.set(using)):
        return None
    text = "The provision does not follow this score yet, so its PDs differ from those here."
    return Advice(text, "Use it for the provision", (using,))


DEFINITION = Definition(run=run, advise=advise, options=Behaviour, sheets=SHEETS)
