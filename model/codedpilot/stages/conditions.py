"""The kinds of link that have stages or files which others lack."""

from ..link.settings import Link
from .declaration import Condition

CODED_PILOTS = Condition[Link]("coded pilots", lambda link: link.pilot_code is not None)
REFINED = Condition[Link]("refined", lambda link: link.receiver.refined)
PASSES = Condition[Link]("passes", lambda link: link.receiver.refinement.decision_passes > 0)
WHITENING = Condition[Link]("whitening", lambda link: link.whitening)
