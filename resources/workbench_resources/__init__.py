"""Icons, presets and samples that ship with the workbench."""

from pathlib import Path


def resource(*parts: str) -> Path:
    """The path of a bundled file."""
    return Path(__file__).parent.joinpath(*parts)
