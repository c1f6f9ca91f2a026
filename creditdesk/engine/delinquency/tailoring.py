"""Each applicant's own matrix, P(x) (Boyle 1974, chapter 5)."""

from creditdesk.engine.records import Record
from creditdesk.engine.scoring.schema import Characteristic


class Tailoring(Record):
    characteristics: tuple[Characteristic, ...]
