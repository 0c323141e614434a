"""The groups of settings that a policy can rest on."""

from __future__ import annotations

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.settings import Settings
from workbench.data.history.history_settings import HistorySettings
from workbench.data.plan import Plan
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.markov.typed_matrix import MatrixSettings
from workbench.stages.economics.modelled_lgd import LgdModel
from workbench.stages.economics.outlook import Outlook
from workbench.stages.macro.economy_settings import Economy
from workbench.stages.models.card_settings import ScorecardSettings, StepwiseSettings
from workbench.stages.models.fair_fit import FairFit
from workbench.stages.models.learner_settings import PairsSettings, TuningSettings
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.overlays import Overlays
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import CutoffSettings, Limits
from workbench.stages.policy.master_scale import GradeSettings
from workbench.stages.policy.profit_scoring import UtilitySettings
from workbench.stages.policy.strategy_settings import GridChoices, Strategy, TakeUpSettings

_GROUPS = (
    *(Preparation, Roles, Tape, Prohibited, HistorySettings),
    *(FeatureSettings, ModelSettings, TuningSettings, ScorecardSettings, InferenceSettings),
    *(PairsSettings, SegmentSettings, StepwiseSettings, FairFit, Recalibration, Overlays),
    *(TimingSettings, MatrixSettings),
    *(Pricing, Exposure, AccountSettings, ValuationSettings, CapitalSettings, Outlook),
    *(LgdModel, Economy, Plan),
    *(Acceptance, UtilitySettings, Limits, CutoffSettings),
    *(Strategy, GradeSettings, TakeUpSettings, GridChoices),
)
POLICY_GROUPS: dict[str, type[Settings]] = {group.key: group for group in _GROUPS}


# What the analyst chooses, as against what is assumed of the world.
CHOICES = (
    *(FeatureSettings, ModelSettings, TuningSettings, ScorecardSettings),
    *(InferenceSettings, PairsSettings, SegmentSettings, StepwiseSettings, Recalibration),
    *(Acceptance, UtilitySettings, Limits, CutoffSettings, Strategy, GradeSettings, FairFit),
)
