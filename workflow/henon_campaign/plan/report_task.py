"""What the report is made from."""

from ..config import Extended
from . import revisions
from .campaign import Campaign
from .figure_tasks import figures_of, movies_of
from .inventory import inventory_of
from .sources import SINGLE_RUNS, Sources, with_meshes

_FAMILIES = "gadget", "codes", "shells", "variants", "flows", *SINGLE_RUNS


class ReportTask(Extended):
    later_fields = ("place",)

    campaign: str
    seed: int
    spheres: tuple[Sources, ...]
    # Captions, by the path of each picture in the campaign's folder.
    pictures: dict[str, str]
    # What a later revision corrects, by the folder of each run that could not be measured again.
    outdated: dict[str, str]
    revision: int
    # Campaign.place, in which the pictures lie too.
    place: str = ""

    @property
    def products(self) -> list[str]:
        return [each for part in self.spheres for each in part.products]


def report_of(campaign: Campaign) -> ReportTask:
    pictures = {f"figures/{name}.png": task.caption for name, task in figures_of(campaign).items()}
    pictures |= {f"movies/{name}.gif": task.caption for name, task in movies_of(campaign).items()}
    return ReportTask(
        campaign=campaign.config.campaign,
        place=campaign.place,
        seed=campaign.config.seed,
        outdated=inventory_of(campaign).kept_though_outdated(),
        revision=revisions.of_drawing("report"),
        spheres=tuple(with_meshes(campaign, *_FAMILIES)),
        pictures=pictures,
    )
