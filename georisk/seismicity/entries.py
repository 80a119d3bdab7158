"""A source as its file lists it, before it is known whether it will be used."""

from dataclasses import dataclass

import numpy as np

from georisk.seismicity.faults import Fault
from georisk.seismicity.zones import Zone

Source = Zone | Fault


@dataclass(frozen=True)
class Entry:
    """`unread` names what in it cannot be read, and it then has no `sources`. `places` has rows of lon and lat."""

    id: str
    kind: str
    region: str
    places: np.ndarray
    sources: list[Source]
    unread: str = ""
