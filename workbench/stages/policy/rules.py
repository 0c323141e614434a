"""The strategy's rules: which one fires for each applicant, and what is amiss with them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.data.formulas.checks import strange_values
from workbench.data.formulas.evaluation import is_true
from workbench.data.formulas.parsing import columns_in, kinds_in, parse
from workbench.data.formulas.tree import Node, columns_of
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.policy.strategy_settings import PolicyRule, Strategy
from workbench.stages.portfolio.prepared import in_hindsight, portfolio
from workbench.study.study import Study, stage


def rules_of(study: Study) -> tuple[PolicyRule, ...]:
    return study.one(Strategy, "rules")


def rule_columns(study: Study) -> list[str]:
    return list(dict.fromkeys(name for rule in rules_of(study) for name in columns_in(rule.when)))


def rule_tree(study: Study, rule: PolicyRule) -> Node:
    place, target = rule.place, study.one(Roles, "target")
    kinds, binary = kinds_in(portfolio(study).data), study.one(Preparation, "binary")
    tree = parse(rule.when, kinds, place=place, setting="rules", test=True, binary=binary)
    if not (names := columns_of(tree)):
        remedy = "Write a test such as [Late]>=2, with the column in brackets."
        raise InputError("It names no column.", place=place, remedy=remedy, setting="rules")
    sources = study.get(Preparation).sources()
    if any(target in (name, *sources.get(name, ())) for name in names):
        cause = f"It reads the outcome, {target}, which nobody knows at application."
        raise InputError(cause, place=place, remedy="Use other columns.", setting="rules")
    return tree


@stage
def fires(study: Study, rule: PolicyRule) -> Bools:
    """The portfolio's rows for which a rule is true, whatever the rules before it do."""
    return is_true(rule_tree(study, rule), portfolio(study).frame)


@stage
def deciding_rules(study: Study) -> Ints:
    return _first([fires(study, rule) for rule in rules_of(study)], len(portfolio(study)))


def _first(tests: Sequence[Bools], size: int) -> Ints:
    """Each row takes the highest rank among its true tests, and the first test ranks highest."""
    highest = np.zeros(size, dtype=np.int16)
    for position, test in enumerate(tests):
        np.maximum(highest, test * np.int16(len(tests) - position), out=highest)
    return (len(tests) + 1 - highest) * (highest > 0) - np.int16(1)


@stage
def rule_notices(study: Study) -> list[Notice]:
    rules, first, notices = rules_of(study), deciding_rules(study), []
    for position, rule in enumerate(rules):
        called = f"The rule '{rule.label}'"
        idle = not (first == position).any()
        if idle and not fires(study, rule).any():
            notices.append(warning(f"{called} never fires on this portfolio. Check its formula."))
        elif idle:
            earlier = listed(f"'{rules[at].label}'" for at in np.unique(first[fires(study, rule)]))
            text = f"{called} never decides, since {earlier} always fires first."
            notices.append(warning(f"{text} Move it up, or remove it."))
        notices += _doubts(study, rule)
    return notices


@stage
def _doubts(study: Study, rule: PolicyRule) -> list[Notice]:
    tree, called = rule_tree(study, rule), f"The rule '{rule.label}'"
    names = columns_of(tree)
    notices = strange_values(tree, portfolio(study).frame, called)
    if later := in_hindsight(study, names):
        text = f"{called} reads {listed(later)}, which seems to be known only after the decision."
        notices.append(
            warning(f"{text} If so, it could not have been applied at the time: remove it.")
        )
    if barred := [name for name in names if name in prohibited_columns(study)]:
        text = f"{called} reads {listed(barred)}, which is marked as prohibited."
        notices.append(warning(f"{text} Check that the law allows it."))
    return notices
