"""A synthetic card book whose chains, and whose responses to a limit or a call, are known."""

import numpy as np
import pandas as pd

# On time, one and two months late, and default.
CHAIN = np.array([[0.97, 0.03, 0, 0], [0.6, 0.1, 0.3, 0], [0.3, 0.1, 0.1, 0.5], [0, 0, 0, 1]])
CURE, BALANCE_GROWTH, RISK_GROWTH = 0.1, 0.4, 0.3
RATE, FUNDING, LGD, CCF, LEAVING, MONTHS = 0.2, 0.04, 0.8, 0.5, 0.1, 60
SETTINGS = {
    "pricing": {"loan_rate": RATE, "funding_rate": FUNDING},
    "exposure": {"lgd": LGD, "ccf": CCF},
    "accounts": {"limit_column": "limit"},
    "credit-line": {"balance_growth": BALANCE_GROWTH, "risk_growth": RISK_GROWTH},
}


def matrices(tilt, cure=0.0):
    each = CHAIN * np.where(np.triu(np.ones((4, 4)), 1), tilt[:, None, None], 1.0)
    each /= each.sum(axis=2, keepdims=True)
    for late in (1, 2):
        cured = each[:, late, :late].sum(axis=1)
        new = np.minimum(cured + cure, 1)
        each[:, late, :late] *= (new / cured)[:, None]
        each[:, late, late:] *= ((1 - new) / (1 - cured))[:, None]
    return each


class Cards:
    def __init__(self, accounts, months, seed=0):
        self.random = random = np.random.default_rng(seed)
        self.bureau = random.normal(size=accounts).round(2)
        self.use = random.uniform(0.05, 0.95, accounts)
        self.tilt = np.exp(-0.6 * self.bureau + 0.8 * (self.use - 0.5))
        self.limit = random.integers(10, 100, accounts) * 100.0
        self.usual = self.use * self.limit
        self.late, self.balance = [np.zeros(accounts, int)], [self.usual.round()]
        self.limits = [self.limit]
        for _ in range(months - 1):
            self.step()

    def step(self, called=False, new_limit=None):
        if new_limit is not None:
            times = np.maximum(new_limit / self.limit, 1)
            self.usual = self.usual * times ** np.log2(1 + BALANCE_GROWTH)
            self.tilt, self.limit = self.tilt * times ** np.log2(1 + RISK_GROWTH), new_limit
        rows = matrices(self.tilt, CURE * called)[np.arange(len(self.tilt)), self.late[-1]]
        draws = self.random.random((len(rows), 1))
        self.late.append((rows.cumsum(axis=1)[:, :-1] < draws).sum(axis=1))
        self.balance.append((self.usual * self.random.uniform(0.95, 1.05, len(rows))).round())
        self.limits.append(self.limit)

    def wide(self, months):
        """A row for each account, with its last so many months."""
        columns = {"id": [f"A{n}" for n in range(len(self.tilt))], "bureau": self.bureau}
        for name, table in (("status", self.late), ("balance", self.balance)):
            columns |= {f"{name} {n + 1}": one for n, one in enumerate(table[-months:])}
        return pd.DataFrame(columns | {"limit": self.limit})

    def long(self):
        count, months = len(self.tilt), pd.period_range("2022-01", periods=len(self.late), freq="M")
        return pd.DataFrame(
            {
                "id": np.tile([f"A{n}" for n in range(count)], len(months)),
                "month": np.repeat(months.astype(str), count),
                "status": np.ravel(self.late),
                "balance": np.ravel(self.balance),
                "limit": np.ravel(self.limits),
                "bureau": np.tile(self.bureau, len(months)),
            }
        )

    def value(self, new_limit=None, called=False):
        """Each card's true value with no capital charge, month by month."""
        now, new = self.balance[-1], self.limit if new_limit is None else new_limit
        times = np.maximum(new / self.limit, 1e-3)
        earning = now if new_limit is None else now * times ** np.log2(1 + BALANCE_GROWTH)
        earning = np.where(times == 1, now, np.minimum(earning, new))
        drawn = np.maximum(earning, now)
        lost = LGD * (drawn + CCF * (new - drawn).clip(0))
        tilt = self.tilt * np.maximum(times, 1) ** np.log2(1 + RISK_GROWTH)
        shares, first, later = (
            np.eye(4)[self.late[-1]],
            matrices(tilt, CURE * called),
            matrices(tilt),
        )
        # One that is in default already has drawn all that it will.
        value, z = -LGD * now * shares[:, 3], (1 - LEAVING) ** (1 / 12) / (1 + FUNDING / 12)
        for month in range(1, MONTHS + 1):
            after = np.einsum("ns,nst->nt", shares, first if month == 1 else later)
            fell = after[:, 3] - shares[:, 3]
            value += z**month * ((1 - after[:, 3]) * earning * (RATE - FUNDING) / 12 - fell * lost)
            shares = after
        return value
