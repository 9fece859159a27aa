"""Jaywalks: directed graphs given by two orders of their vertices.

>>> states = Jaywalk.from_text("chainum: draft, review -> rejected, approved, rejected")
>>> states.edges()
[('draft', 'review'), ('review', 'approved'), ('review', 'rejected')]
>>> states.reaches("draft", "approved"), states.reaches("approved", "rejected")
(True, False)
"""

from kakoi.jaywalk.dag import NotAJaywalk
from kakoi.jaywalk.links import UNPARENTED, Anomaly
from kakoi.jaywalk.region import Region
from kakoi.jaywalk.text import format_text
from kakoi.jaywalk.value import Jaywalk

__all__ = ["UNPARENTED", "Anomaly", "Jaywalk", "NotAJaywalk", "Region", "format_text"]
