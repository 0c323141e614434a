"""An approved version, period by period."""
