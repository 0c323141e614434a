"""One study of synthetic applicants whose true PDs are known."""

from tests.credit import applicants, study_of
from workbench.stages.models.model_settings import ModelSettings

FRAME, TRUE_PD = applicants(4000)


QUICK = ModelSettings(compared=("lda",))


STUDY = study_of(FRAME, QUICK)
