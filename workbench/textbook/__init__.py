"""The theses' calculators. No portfolio's figure rests on them."""
