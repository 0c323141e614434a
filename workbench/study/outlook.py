"""The economic outlook: scenarios with probabilities, and what each does to a PD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.markov.timing import PdTiming, tilted_matrices
from workbench.models.rejects import times_the_odds
from workbench.study.fitting import applicant_pds
from workbench.study.periods import period_rows
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.timing import pd_timing

TODAY = "As today"
_FEW_DEFAULTS = 30


@dataclass(frozen=True)
class Scenario(Settings):
    name: str = setting("Recession", "Name", "What the scenario is called in tables and charts.")
    probability: float = setting(
        0.2,
        "Probability",
        "The chance of this scenario. What the scenarios leave of 100% goes to things as today.",
        format=Format.PERCENT,
        low=0,
        high=1,
    )
    odds: float = setting(
        1.0,
        "Odds of default ×",
        "Every applicant's odds of default are multiplied by this: 2 is a sharp recession.",
        low=0.01,
        high=100,
    )
    lgd_change: float = setting(
        0.0,
        "LGD change",
        "Added to every loss given default: 10% takes 60% to 70%.",
        format=Format.PERCENT,
        low=-1,
        high=1,
    )
    slippage: float = setting(
        1.0,
        "Falling behind ×",
        "Every move to a later state of the delinquency chain is multiplied by this. At a "
        "constant hazard, the hazard is.",
        low=0.01,
        high=100,
        place="advanced",
    )
    period: str | None = setting(
        None,
        "Like the period",
        "Takes the odds from a period of your own data: 2008, 2008-Q3, 2008-07, a range such as "
        "2008-07 to 2009-06, or a value of the period column.",
        blank="No period",
        place="advanced",
    )


@dataclass(frozen=True)
class Outlook(Settings, key="scenarios", title="Economic outlook"):
    scenarios: tuple[Scenario, ...] = setting(
        (),
        "Scenarios",
        "How the economy may turn out. The policy is the best for their weighted profit.",
    )
    capital_in_each: bool = setting(
        False,
        "Capital for the worst",
        "Count each loan at the most capital that any scenario asks for, so that the capital "
        "limit holds in all of them.",
    )
    period_column: str | None = setting(
        None,
        "Period column",
        "The dates, years or labels that a scenario's period refers to.",
        column="any",
        blank="The only date column",
        place="advanced",
    )

    def check(self) -> None:
        if (total := sum(row.probability for row in self.scenarios)) > 1 + 1e-9:
            raise InputError(
                f"Their probabilities add up to {total * 100:.6g}%.",
                place="Scenarios",
                remedy="Lower them to 100% or less in all.",
                setting="scenarios",
            )


@dataclass(frozen=True)
class Economy:
    """A scenario with its period turned into odds."""

    name: str
    probability: float
    odds: float = 1.0
    slippage: float = 1.0
    lgd_change: float = 0.0
    notices: tuple[Notice, ...] = ()

    @property
    def effects(self) -> str:
        parts = [
            f"odds of default × {self.odds:.3g}" * (self.odds != 1),
            f"falling behind × {self.slippage:g}" * (self.slippage != 1),
            f"LGD {self.lgd_change * 100:+.6g} points" * (self.lgd_change != 0),
        ]
        return listed(filter(None, parts)) or "no change"

    def pds(self, study: Study, pds: Floats) -> Floats:
        if self.slippage != 1:
            pds = slipped(pd_timing(study).timing, pds, self.slippage)
        return pds if self.odds == 1 else times_the_odds(pds, self.odds)

    def lgds(self, lgd: Floats) -> Floats:
        return np.clip(lgd + self.lgd_change, 0, 1) if self.lgd_change else lgd


def slipped(timing: PdTiming, pds: Floats, factor: float) -> Floats:
    """Each PD after every move to a later state of the applicant's own chain is multiplied."""
    if (chain := timing.chain) is None:
        return 1 - (1 - pds) ** factor
    grid = np.linspace(-14, 7, 2101)
    own = timing.factor(expit(grid))
    matrices = np.linalg.matrix_power(tilted_matrices(chain, [own, own * factor]), timing.horizon)
    before, after = logit(matrices[..., chain.start, chain.default].clip(1e-300, 1 - 1e-15))
    log_odds = logit(pds)
    return expit(log_odds + np.interp(log_odds, grid, after - before))


@stage
def economies(study: Study) -> tuple[Economy, ...]:
    """Today with the probability that is left, then each scenario. Empty with no scenarios."""
    outlook = study.get(Outlook)
    if not outlook.scenarios:
        return ()
    left = round(1 - sum(row.probability for row in outlook.scenarios), 9)
    found = [Economy(TODAY, max(left, 0.0))]
    for number, row in enumerate(outlook.scenarios, start=1):
        name = row.name.strip() or f"Scenario {number}"
        if name in (known.name for known in found):
            name = f"{name} ({number})"
        shift, notices = 1.0, tuple[Notice, ...]()
        if period := (row.period or "").strip():
            shift, notices = _period_odds(study, name, period, outlook.period_column)
        elif (row.odds, row.slippage, row.lgd_change) == (1, 1, 0):
            text = f"The scenario '{name}' changes nothing yet. Give it odds of default, such as 2."
            notices = (warning(text),)
        odds = row.odds * shift
        found.append(Economy(name, row.probability, odds, row.slippage, row.lgd_change, notices))
    return tuple(found)


def as_today(study: Study) -> Study:
    """The study with no scenario, for a question that leaves them aside."""
    return study.set(Outlook())


def scenarios_text(study: Study) -> str:
    each = [f"{e.name} ({e.probability * 100:.6g}%): {e.effects}" for e in economies(study)[1:]]
    return f"{'; '.join(each)}; otherwise as today."


def outlook_assumptions(study: Study) -> list[str]:
    if not economies(study):
        return []
    capital = (
        "Each loan's capital is the most that any scenario asks for"
        if study.get(Outlook).capital_in_each
        else "Capital is today's"
    )
    return [
        f"Profit, bad rate and expected loss are weighted over the scenarios. "
        f"{scenarios_text(study)} {capital}, and its cost follows each scenario's PDs and LGDs. "
        "Observed and realised figures are for the economy as it was."
    ]


def _period_odds(
    study: Study, name: str, period: str, column: str | None
) -> tuple[float, tuple[Notice, ...]]:
    """The factor on the odds at which the period's PDs add up to its defaults.

    A riskier mix of applicants in that period is thus not mistaken for a worse economy.
    """
    applicants = portfolio(study)
    rows = period_rows(applicants.data, column, period, name)
    rows &= np.isfinite(applicants.outcome) & (applicants.weight > 0)
    bad, weight = applicants.outcome[rows], applicants.weight[rows]
    pds = applicant_pds(study)[rows].clip(1e-12, 1 - 1e-12)
    if not 0 < bad.sum() < len(bad):
        raise InputError(
            f"'{period}' has {plural(len(bad), 'row')} with an outcome, {bad.sum():,.0f} of them "
            "bad, so it gives no odds.",
            place=f"Scenario '{name}'",
            remedy="Choose a longer period, with good loans and bad.",
            setting="scenarios",
        )
    odds = np.exp(
        brentq(lambda shift: weight @ (times_the_odds(pds, np.exp(shift)) - bad), -60, 60)
    )
    text = (
        f"In {period}, {percent(weight @ bad / weight.sum())} of {plural(len(bad), 'loan')} went "
        f"bad where the PDs expect {percent(weight @ pds / weight.sum())}: odds × {odds:.3g}."
    )
    if bad.sum() < _FEW_DEFAULTS:
        return float(odds), (warning(f"{text} That rests on few defaults: widen the period."),)
    return float(odds), (Notice(text),)
