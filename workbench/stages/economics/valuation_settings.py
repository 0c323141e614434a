from workbench.economics.valuation_settings import MEASURES, ONE_PERIOD, STOPS, ValuationSettings

__all__ = ["MEASURES", "ONE_PERIOD", "STOPS", "ValuationSettings"]
