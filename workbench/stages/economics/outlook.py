"""The economic outlook: scenarios with probabilities, and what each does to a PD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.valuation_settings import ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.periods import period_rows
from workbench.markov.scenarios import TODAY, Scenario, slipped
from workbench.markov.term_structure import at_level
from workbench.models.level import odds_to_reach
from workbench.models.rejects import times_the_odds
from workbench.stages.macro.economic_paths import path_notices, path_shift
from workbench.stages.models.fitting import unoverlaid_pds
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.timing.next_year import next_level
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

_FEW_DEFAULTS = 30


@dataclass(frozen=True)
class Outlook(Settings, key="scenarios", title="Economic outlook"):
    scenarios: tuple[Scenario, ...] = setting(
        (),
        "Scenarios",
        "How the economy may turn out. The provision is weighted over them.",
    )
    for_lending: bool = setting(
        True,
        "Lending follows them",
        "The policy is then the best for their weighted profit. Without this, they serve only "
        "the provision and the stress test.",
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


def scenario_pds(study: Study, scenario: Scenario, pds: Floats) -> Floats:
    """The PDs in a scenario, from which its default curves follow."""
    if scenario.slippage != 1:
        pds = slipped(pd_timing(study).timing, pds, scenario.slippage)
    return pds if scenario.odds == 1 else times_the_odds(pds, scenario.odds)


def resolved(study: Study, scenario: Scenario) -> tuple[Scenario, tuple[Notice, ...]]:
    """The scenario with its period turned into odds, and what that rests on."""
    if not (period := (scenario.period or "").strip()):
        return scenario, ()
    odds, notices = _period_odds(study, scenario.name, period, study.get(Outlook).period_column)
    return scenario.replace(odds=scenario.odds * odds, period=None), notices


def economies(study: Study) -> tuple[Scenario, ...]:
    """`weighted_scenarios` as new loans meet them, with each path turned into odds."""
    if not study.one(Outlook, "for_lending"):
        return ()
    return tuple(_for_new_loans(study, one) for one in weighted_scenarios(study))


def weighted_scenarios(study: Study) -> tuple[Scenario, ...]:
    """Today with the probability that is left, then each scenario. Empty with no scenarios."""
    return _outlook(study)[0]


def outlook_notices(study: Study) -> tuple[Notice, ...]:
    return (*_outlook(study)[1], *path_notices(study, weighted_scenarios(study)))


def _for_new_loans(study: Study, scenario: Scenario) -> Scenario:
    """The scenario with its path's odds averaged over the months, by the share owed in each."""
    if not scenario.path:
        return scenario
    owed: Floats = np.ones(12)
    if study.one(ValuationSettings, "measure") != ONE_PERIOD:
        owed = np.arange(np.ceil(np.median(own_terms(study).values)), 0, -1, dtype=float)
    shift = path_shift(study, scenario.path).take(np.arange(len(owed)), mode="clip")
    odds = scenario.odds * np.average(np.exp(shift), weights=owed)
    return scenario.replace(odds=float(np.clip(odds, 0.01, 100)), path=None)


@stage
def _outlook(study: Study) -> tuple[tuple[Scenario, ...], tuple[Notice, ...]]:
    scenarios = study.get(Outlook).scenarios
    if not scenarios:
        return (), ()
    left = round(1 - sum(row.probability for row in scenarios), 9)
    weighted = [TODAY.replace(probability=max(left, 0.0))]
    notices = list[Notice]()
    for number, row in enumerate(scenarios, start=1):
        name = row.name.strip() or f"Scenario {number}"
        if name in (known.name for known in weighted):
            name = f"{name} ({number})"
        scenario, evidence = resolved(study, row.replace(name=name))
        if not (evidence or scenario.effects):
            text = f"The scenario '{name}' changes nothing yet. Give it odds of default, such as 2."
            evidence = (warning(text),)
        weighted.append(scenario)
        notices += evidence
    return tuple(weighted), tuple(notices)


def as_today(study: Study) -> Study:
    """The study with no scenario, for a question that leaves them aside."""
    return study.set(Outlook())


def scenarios_text(study: Study) -> str:
    each = [
        f"{e.name} ({e.probability * 100:.6g}%): {e.effects or 'no change'}"
        for e in economies(study)[1:]
    ]
    return f"{'; '.join(each)}; otherwise as today."


def outlook_assumptions(study: Study) -> list[str]:
    if not economies(study):
        return []
    capital = (
        "Each loan's capital is the most that any scenario asks for"
        if study.get(Outlook).capital_in_each
        else "Capital is today's"
    )
    if any(one.path for one in weighted_scenarios(study)):
        capital = f"A path's odds are its mean over the months that profit covers. {capital}"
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
    pds = at_level(unoverlaid_pds(study)[rows], next_level(study)).clip(1e-12, 1 - 1e-12)
    if not 0 < bad.sum() < len(bad):
        raise InputError(
            f"'{period}' has {plural(len(bad), 'row')} with an outcome, {bad.sum():,.0f} of them "
            "bad, so it gives no odds.",
            place=f"Scenario '{name}'",
            remedy="Choose a longer period, with good loans and bad.",
            setting="scenarios",
        )
    odds = odds_to_reach(pds, weight, weight @ bad / weight.sum())
    text = (
        f"In {period}, {percent(weight @ bad / weight.sum())} of {plural(len(bad), 'loan')} went "
        f"bad where the PDs expect {percent(weight @ pds / weight.sum())}: odds × {odds:.3g}."
    )
    if bad.sum() < _FEW_DEFAULTS:
        return float(odds), (
            warning(f"{text} That rests on few defaults, so choose a longer period."),
        )
    return float(odds), (Notice(text),)


def lending_for_scenarios(study: Study) -> Study:
    """The study as it would be if lending followed its scenarios, of which it must have one."""
    if not weighted_scenarios(study):
        raise InputError(
            "No scenario is defined yet.",
            remedy="Add one, with its probability and its odds of default.",
            setting="scenarios",
        )
    return study.change(Outlook, for_lending=True)


def apart_from_lending(before: Study, after: Study) -> Study:
    """The study `after` an edit for the provision. Its first weights do not move lending."""
    was, now = (any(one.probability for one in s.get(Outlook).scenarios) for s in (before, after))
    return after.change(Outlook, for_lending=False) if now and not was else after
