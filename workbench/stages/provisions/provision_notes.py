"""What the provision rests on, and when to doubt it."""

from __future__ import annotations

import numpy as np

from workbench.cashflow.loan_settings import AccountSettings
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.formats import listed, money, percent
from workbench.core.result import Notice, warning
from workbench.stages.behaviour.book_months import SHEET as NEWER_MONTHS
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.inputs import PLACEHOLDER, inputs, placeholder_sentence
from workbench.stages.economics.loan_terms import exposures, is_card
from workbench.stages.economics.outlook import Outlook
from workbench.stages.macro.economy import link_assumption
from workbench.stages.portfolio.sources import is_given
from workbench.stages.provisions.provision import account_lgds, has_own_lgd, provision
from workbench.stages.provisions.provision_settings import ProvisionSettings, provides_for_drawings
from workbench.stages.timing.chain_doubts import failed_chain
from workbench.stages.timing.study_chain import pd_timing, reach_notices
from workbench.study.study import Study


def provision_assumptions(study: Study) -> list[str]:
    ecl = provision(study)
    lines = [
        f"Each month's PD × LGD × EAD is discounted at the loan's rate. {_ead(study)} "
        f"{_lgd(study)}",
        ecl.method,
        _staging(study),
    ]
    if len(ecl.scenarios) > 1 or ecl.scenarios[0].effects:
        pairs = zip(ecl.scenarios, ecl.chances, strict=True)
        each = (f"{one.name}, {percent(p, 0)} ({one.effects or 'no change'})" for one, p in pairs)
        lines.append(
            f"Scenarios: {listed(each, 12)}. The effects that you typed last for the rest of each "
            "loan's life."
        )
    if any(one.path for one in ecl.scenarios):
        lines.append(link_assumption(study))
    if ecl.overlay:
        lines.append(f"Overlays add {money(ecl.overlay)} to the total, and nothing to any account.")
    return [*lines, *ecl.book.assumptions]


def provision_notices(study: Study) -> list[Notice]:
    ecl, own = provision(study), study.one(ProvisionSettings, "scenarios")
    notices = [*_placeholders(study), *ecl.notices, *account_lgds(study).notices]
    notices += [*pd_timing(study).notices, *reach_notices(study), *failed_chain(study)]
    if (newer := study.sheet_if_any(NEWER_MONTHS)) is not None:
        notices.append(
            warning(
                f"{newer.source.name} is read only under Accounts, so the provision is not for "
                "its last month. To provide for that month, make it the study's data or history."
            )
        )
    if own and abs((total := sum(one.probability for one in own)) - 1) > 1e-9:
        text = f"The scenarios' weights sum to {percent(total)}, so they were scaled to 100%."
        notices.append(warning(f"{text} Check them."))
    if own and study.one(Outlook, "scenarios"):
        text = "The provision has scenarios of its own, so the policy's do not enter it."
        notices.append(warning(f"{text} Remove them to share one set."))
    return notices


def _placeholders(study: Study) -> list[Notice]:
    used = ["loan_rate", "ccf", *([] if has_own_lgd(study) else ["lgd"])]
    names = [
        one.named for key, one in inputs(study).items() if key in used and one.source == PLACEHOLDER
    ]
    has_term = any(is_given(study, ValuationSettings, name) for name in ("months", "months_column"))
    if not (has_term or study.one(AccountSettings, "months_left_column")):
        names.append(f"term ({study.one(ValuationSettings, 'months')} months)")
    return [warning(f"{placeholder_sentence(names)} Type your own under Policy.")] if names else []


def _ead(study: Study) -> str:
    if is_card(study) and not provides_for_drawings(study):
        return "EAD is the balance: CECL provides nothing for limits that can be cancelled."
    if is_card(study):
        return f"EAD is the balance and {card_ccf(study).text}."
    return "EAD is the balance after the last payment, so it holds every instalment missed."


def _lgd(study: Study) -> str:
    own, policy = account_lgds(study), exposures(study)[1]
    if np.array_equal(own.values, policy.values):
        return f"LGD: {own.source}, as in the policy."
    return f"LGD: {own.source}, where the policy uses {policy.source}."


def _staging(study: Study) -> str:
    settings = study.get(ProvisionSettings)
    first = f"in '{settings.first_pd_column}'" if settings.first_pd_column else ""
    overdue = f", or {settings.stage_3_days} days late" if settings.stage_3_days else ""
    risen = f", or a PD that is {settings.worsening:g} times that {first or 'with no scenario'}"
    if any(one.effects for one in provision(study).scenarios):
        risen += ", once weighted over the scenarios"
    elif not first:
        risen = "; with no PD from when it was granted, a rise in risk alone moves no account"
    return (
        f"Stage 2 is more than {settings.stage_2_days} days late{risen}. Stage 3 is in "
        f"default{overdue}."
    )
