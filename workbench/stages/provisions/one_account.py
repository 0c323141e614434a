"""One account's provision, month by month."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.provisions.staging import is_for_life
from workbench.cashflow.schedule import YEAR, Debts
from workbench.core.arrays import Floats, ratio
from workbench.markov.scenarios import Scenario
from workbench.stages.provisions.account_risks import AccountRisks, Shock
from workbench.stages.provisions.provision import account_lgds, provision
from workbench.stages.provisions.provision_ledger import reason_texts, row_names
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.study.study import Study


@dataclass(frozen=True, eq=False, kw_only=True)
class OneAccount:
    """`default` and `on_book` are as in `ExitProbabilities`, with a row for each scenario.

    `debts` is None for an account in default, which has no months to follow. The provision counts
    the first `horizon` months.
    """

    name: str
    stage: int
    reason: str
    balance: float
    provision: float
    scenarios: tuple[Scenario, ...]
    chances: Floats
    lgds: Floats
    horizon: int = 0
    debts: Debts | None = None
    default: Floats
    on_book: Floats

    @property
    def hazards(self) -> tuple[Floats, Floats]:
        """The monthly chances of default and of closing early, for an account still on the book."""
        default = ratio(self.default, self.on_book, 0.0)
        closes = 1 - default[:, :-1] - ratio(self.on_book[:, 1:], self.on_book[:, :-1], 0.0)
        closes = np.where((closes > 1e-12) & (self.on_book[:, :-1] > 0), closes, 0.0)
        return default, np.column_stack([closes, np.zeros(len(closes))])


def one_account(study: Study) -> OneAccount:
    """The account that was typed, or else the largest provision of the best stage, on time."""
    ecl, typed = provision(study), study.one(ProvisionSettings, "account")
    book = ecl.book
    names = row_names(study).iloc[book.rows]
    if not typed:
        # One that is on time shows the method best: a late one may be all but sure to default.
        place = int(np.lexsort((-ecl.provided, book.days > 0, ecl.stage))[0])
    elif (same := (names == typed.strip()).to_numpy()).any():
        place = int(same.argmax())
    else:
        raise ProvisionSettings.field("account").error(
            f"No open account is '{typed}'.", f"Type one such as '{names.iloc[0]}', or clear it."
        )
    lgd = account_lgds(study).values[book.rows[[place]]]
    debts, exits, horizon = None, [], 0
    if ecl.stage[place] < 3:
        block = next(AccountRisks(study, book).blocks(np.arange(len(names)) == place))
        debts, exits = block.provided, [block.exits(Shock.of(study, s)) for s in ecl.scenarios]
        life = int(debts.can_default.sum())
        horizon = life if is_for_life(ecl.stage, ecl.standard)[place] else min(YEAR, life)
    return OneAccount(
        name=names.iloc[place],
        stage=int(ecl.stage[place]),
        reason=reason_texts(study)[ecl.reasons[place]],
        balance=float(book.balance[place]),
        provision=float(ecl.provided[place]),
        scenarios=ecl.scenarios,
        chances=ecl.chances,
        lgds=np.concatenate([scenario.lgds(lgd) for scenario in ecl.scenarios]),
        horizon=horizon,
        debts=debts,
        default=np.array([one.default[0] for one in exits]),
        on_book=np.array([one.on_book[0] for one in exits]),
    )
