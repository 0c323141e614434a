"""Questions about what the model would learn from: its columns, its sample and its defaults."""

from __future__ import annotations

import numpy as np

from workbench.core.formats import listed, percent
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.shapes import foresight, is_shaped_like_pd, personal_shape
from workbench.data.tape import Tape
from workbench.stages.portfolio.prepared import portfolio, specimen
from workbench.stages.proposal.draft import Draft
from workbench.stages.proposal.questions import Answer, Question, answer
from workbench.stages.timing.age_checks import default_bunch
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.study.study import Study

_FEWEST = 30  # loans of each class, to tell anything of a column
_SELDOM_SO_BAD = 0.35
_ROUND_SHARES = (1 / 5, 1 / 4, 3 / 10, 1 / 3)


def column_questions(study: Study) -> dict[str, Question]:
    """For each column that may not be fit for a model, the question to ask if the model uses it."""
    applicants, rows, barred = portfolio(study), specimen(study), study.get(Prohibited).prohibited
    if min(rows.bad.sum(), rows.good.sum()) < _FEWEST:
        return {}
    settled, some = {*barred, *study.get(Roles).kept}, applicants.sample(50_000)
    found, knowing = {}, foresight(rows, applicants.candidates)
    for name in (name for name in applicants.candidates if name not in settled):
        keep = (Roles, "kept", (name,))
        if why := personal_shape(rows, name):
            answers = (
                answer("Yes: no model may use it", (Prohibited, "prohibited", (*barred, name))),
                answer("No, or the law allows it here", keep),
            )
            text = f"Is {name} the applicant's age or sex?"
            found[name] = Question(name, text, why, answers, vital=True)
            continue
        why = knowing.get(name, "")
        if name in rows.numbers and is_shaped_like_pd(
            applicants.frame[name].iloc[some], applicants.outcome[some], applicants.weight[some]
        ):
            why = "It is a chance of default, and may come from a model of these very outcomes."
        if why:
            answers = (
                answer("No: it was filled in or changed later", (Roles, "ignored", (name,))),
                answer("Yes, just as it stands", keep),
            )
            text = f"Was {name} known when you decided on each loan?"
            found[name] = Question(name, text, why, answers, vital=True)
    return found


def joined(questions: list[Question]) -> list[Question]:
    """The questions, with those on age and sex as one."""
    personal = [one for one in questions if one.setting == "prohibited"]
    if len(personal) < 2:
        return questions
    names = [one.topic for one in personal]
    others = tuple(n for n in personal[0].answers[0].changes[0].value if n not in names)

    def barring(label: str, barred: list[str]) -> Answer:
        kept = tuple(name for name in names if name not in barred)
        changes = [(Prohibited, "prohibited", (*others, *barred))] if barred else []
        return answer(label, *changes, *([(Roles, "kept", kept)] if kept else []))

    answers = [barring("Yes: no model may use them", names)]
    answers += [barring(f"Only {name}", [name]) for name in names]
    answers.append(barring("No, or the law allows them here", []))
    text = f"Do {listed(names)} hold the applicant's age or sex?"
    evidence = " ".join(f"{one.topic}: {one.remedy}" for one in personal)
    merged = Question("Age and sex", text, evidence, answers, vital=True)
    return [*(one for one in questions if one not in personal), merged]


def ask_about_sampling(draft: Draft) -> None:
    applicants = portfolio(draft.study)
    known = applicants.status[np.isfinite(applicants.status)]
    settled = draft.is_given(Roles, "population_bad_rate", "weight") or applicants.lives is not None
    if settled or applicants.running.any() or len(known) < 200:
        return
    rate = float(known.mean())
    is_round = any(abs(rate - part) < 1e-9 for part in _ROUND_SHARES)
    if not (is_round or rate >= _SELDOM_SO_BAD):
        return

    def of(label: str, value: float) -> Answer:
        return answer(label, (Roles, "population_bad_rate", value))

    whole = of(f"The file is the whole book: {percent(rate, 0)}", round(rate, 4))
    sampled = [of(f"Bad loans were oversampled from about {percent(x, 0)}", x) for x in (0.1, 0.05)]
    drawn = is_round or abs(rate - 0.5) < 0.02
    draft.ask(
        Question(
            "The population's bad rate",
            "What share of all your loans go bad?",
            f"In the file {percent(rate)} are bad, as when a sample keeps every bad loan and only "
            "some of the good.",
            [*sampled, whole] if drawn else [whole, *sampled],
            typed=(Roles, "population_bad_rate"),
        )
    )


def ask_about_bunch(draft: Draft) -> None:
    if draft.is_given(Tape, "censored") or own_source(draft.study) != AGES:
        return
    if bunch := default_bunch(draft.study):
        answers = (
            answer(
                "A payment holiday, after which most paid again", (Tape, "censored", bunch.months)
            ),
            answer("They are true defaults", (Tape, "censored", ())),
        )
        text = "Was there a payment holiday, or are these true defaults?"
        draft.ask(Question("A bunch of defaults", text, bunch.evidence, answers))
