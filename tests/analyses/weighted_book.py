"""A synthetic weighted book, with its profit and capital worked out the plain way."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from scipy.stats import norm

from workbench import analyse

RECESSION = {"name": "Recession", "probability": 0.3, "odds": 2.5, "lgd_change": 0.1}


def applicants(rows=3000, seed=0):
    """Synthetic, with PDs that are right except in 2008, when the odds were three times as high."""
    rng = np.random.default_rng(seed)
    pds = expit(rng.normal(-3, 1, rows)).round(4)
    opened = np.datetime64("2006-01-01") + rng.integers(0, 4 * 365, rows)
    crisis = opened.astype("datetime64[Y]") == np.datetime64("2008")
    return pd.DataFrame(
        {
            "own": pds,
            "amount": rng.integers(10, 200, rows) * 100,
            "rate": (0.07 + 0.3 * pds + rng.uniform(0, 0.08, rows)).round(3),
            "product": rng.choice(["Car", "Card", "=1+1", ""], rows),
            "opened": opened,
            "count": rng.integers(1, 4, rows),
            "bad": (rng.random(rows) < expit(logit(pds) + np.log(3) * crisis)) * 1,
        }
    )


FRAME = applicants()


def plain(odds=1.0, lgd=0.6, rate=FRAME["rate"]):
    """Each row's weighted profit and capital, straight from the formulas."""
    pds = expit(logit(FRAME["own"]) + np.log(odds))
    share = (1 - np.exp(-35 * pds)) / (1 - np.exp(-35))
    rho = 0.03 * share + 0.16 * (1 - share)
    k = lgd * (norm.cdf((norm.ppf(pds) + np.sqrt(rho) * norm.ppf(0.999)) / np.sqrt(1 - rho)) - pds)
    size = FRAME["amount"] * FRAME["count"]
    return size * ((rate - 0.04) * (1 - pds) - (lgd + 0.04) * pds - 0.12 * k), size * k


def by_cutoff(values):
    return values.groupby(FRAME["own"]).sum().cumsum()


def best(profit, capital, limit=2e6):
    allowed = by_cutoff(profit)[by_cutoff(capital) <= limit]
    return allowed.idxmax(), allowed.max()


def figures(name, study, **settings):
    return analyse(name, study, **settings).to_json()["figures"]
