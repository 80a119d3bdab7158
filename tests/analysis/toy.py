"""A whole analysis in one module: how much value stands where the 475-year PGA is above a threshold."""

import numpy as np

from georisk.analysis.layers import GREENS, Layer
from georisk.analysis.protocol import Analysis, Outcome, Rank
from georisk.analysis.totals import Totalling, exposure_terms
from georisk.hazard.hazard import open_hazard
from georisk.io.arrays import floats, nullable

THRESHOLD_G = 0.28


class Exposed(Analysis):
    name, title, subject = "exposed", "Exposed value", "value in strong shaking"
    section, section_flags = "hazard", "--hazard 475=FILE"
    columns = ("exposed",)
    ranks = (Rank("risk", "Most value exposed", "exposed", "value"),)
    totalling = Totalling(
        lambda table: exposure_terms(table) | {"exposed": floats(table["exposed"])},
        {"exposed_share": ("exposed", "value")},
    )
    open_hazard = staticmethod(open_hazard)

    def layers(self):
        breaks = (0.1, 0.2, 0.4, 0.6, 0.8, 0.9)
        return [Layer("exposed", "Value exposed", "share", "exposed", "value", False, "exposed_share", breaks, GREENS)]

    def shaking_at(self, assets):
        return self.hazard.sample(assets.lon, assets.lat)

    def assess(self, assets, shaking, ok):
        exposed = np.full(len(ok), np.nan)
        pga = shaking.at(0.0, shaking.cell[ok], assets.ground[ok]).intensity_at(1 / 475)
        exposed[ok] = assets.quantities.value[ok] * (pga > THRESHOLD_G)
        return Outcome({"exposed": nullable(exposed)}, np.zeros(len(ok), np.int64))

    @staticmethod
    def headlines(summary):
        return [("Value in strong shaking", f"{summary.totals['exposed']:.0f} {summary.currency}")]

    @staticmethod
    def row_figures(row, summary):
        return [("Its exposed value", f"{row['exposed']:.0f} {summary.currency}")]
