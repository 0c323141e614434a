from dataclasses import replace

import numpy as np
from matplotlib.image import imread

from workbench.core.charts import Axis, LineChart, Marker, Series, Shade
from workbench.report.pictures import picture

CURVE = LineChart("Profit", Axis("Accepted"), Axis("Profit"), [Series("Profit", [0, 1], [0, 1])])


def pixels(chart):
    png = picture(chart)
    png.seek(0)
    red, green, blue, _ = np.moveaxis(imread(png), -1, 0)
    return red, green, blue


def test_the_cutoffs_that_break_a_limit_are_shaded():
    def share_in_red(chart):
        red, _, blue = pixels(chart)
        return np.mean(red > blue + 0.05)

    assert share_in_red(CURVE) == 0
    assert share_in_red(replace(CURVE, shades=[Shade("Over the limit", 0.5, 1)])) > 0.15


def test_a_level_marker_is_drawn_across_the_plot():
    red, green, _ = pixels(replace(CURVE, markers=[Marker("Price", y=0.5)]))
    assert (np.abs(green - red) > 0.1).mean(axis=1).max() > 0.5
