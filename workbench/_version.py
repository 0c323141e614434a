# The audit trail gives these libraries' versions, so the installers bundle their metadata.
AUDITED_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "lightgbm")
__version__ = "0.3.0"
