"""A first guess at a study, for the analyst to confirm."""

import re

from workbench.data.history.records import own_history
from workbench.data.roles import guess_roles
from workbench.economics.loan_settings import Exposure
from workbench.reading.dataset import Dataset
from workbench.reading.headings import words
from workbench.study.study import Study

_AMOUNT = re.compile(
    r"((loan|funded|credit|financed) )?(amount|amnt|amt)( (loan|credit|financed|requested))?"
    r"|loan|principal|exposure|ead|(credit )?limit( bal)?"
)


def guessed_study(data: Dataset) -> Study:
    numbers = [name for name in data.names if data.kind(name) == "number"]
    amount = next((name for name in numbers if _AMOUNT.fullmatch(" ".join(words(name)))), None)
    return Study(data, guess_roles(data), Exposure(amount_column=amount), own_history(data))
