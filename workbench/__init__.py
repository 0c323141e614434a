"""Credit Workbench: from a portfolio spreadsheet to a lending policy.

The names in `__all__` are the public interface, and keep working in later releases. Every module
below this one is private. The names load on first use, so that the window starts quickly.
"""

from importlib import import_module
from typing import Any

from workbench._version import __version__

_HOMES = {
    "CreditClassifier": "models.estimators",
    "InputError": "core.errors",
    "Result": "core.result",
    "ScorecardClassifier": "models.estimators",
    "Study": "study.study",
    "analyse": "api",
    "approve": "stages.review.approval",
    "configure": "api",
    "delete_columns": "api",
    "export_actions": "report.account_lists",
    "export_policy": "report.exports",
    "export_scorecard": "report.exports",
    "fill_template": "report.template",
    "make_draft": "stages.policy.pinning",
    "manage": "api",
    "monitor": "api",
    "new_study": "api",
    "open_study": "api",
    "pin": "api",
    "sample_study": "stages.samples",
    "save_study": "api",
    "score": "api",
    "strip": "api",
    "unpin": "api",
    "withdraw": "stages.deployment.versions",
    "write_document": "report.word",
    "write_report": "report.excel",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'workbench' has no attribute {name!r}")
    return getattr(import_module(f"workbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
