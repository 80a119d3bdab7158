"""Screening as part of a run, so that its findings stand beside the map's figures."""

from dataclasses import dataclass, field, replace

from georisk.io.dataset import Dataset
from georisk.io.errors import listing
from georisk.recipe.sections import SurveySection
from georisk.runtime.language import english
from georisk.screening.height import HEIGHT_LAWS, PERIODS
from georisk.screening.screen import screen, walls_beside
from georisk.store.manifest import AppliedMethod


@dataclass
class SurveyScreening:
    """Call it on the survey. It remembers what it did, for the manifest."""

    settings: SurveySection
    applied: list[AppliedMethod] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __call__(self, dataset: Dataset) -> Dataset:
        assert self.settings.path
        walls = walls_beside(self.settings.path, self.settings.walls)
        named = {"id": self.settings.id} if dataset.find(self.settings.id) else {}
        screened = screen(dataset, named, walls, self.settings.p154_scores)
        # Any table of storeys would get these two, though it was never meant for screening.
        if {method.name for method in screened.applied} <= {HEIGHT_LAWS.name, PERIODS.name}:
            return dataset
        self.applied = screened.applied
        if faults := screened.faults + (screened.walls.answers.faults() if screened.walls else []):
            shown = listing((f"row {fault.row}, {fault.column}" for fault in faults), 5)
            self.warnings.append(english(f"Survey cells that are off their scales, and were not screened: {shown}."))
        more = filter(None, [self.settings.walls, self.settings.p154_scores])
        return replace(
            dataset, schema=screened.table.schema, batches=lambda: iter([screened.table]), paths=[*dataset.paths, *more]
        )
