"""The analyses that there are."""

from georisk.analysis.annual import Annual
from georisk.analysis.events import Events
from georisk.analysis.protocol import Analysis
from georisk.analysis.scenario import Scenario

# A recipe that could be for several, and does not say which, is for the first.
ANALYSES: dict[str, type[Analysis]] = {analysis.name: analysis for analysis in (Scenario, Annual, Events)}
