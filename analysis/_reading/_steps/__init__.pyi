from ._constant_current import FEWEST_ROWS as FEWEST_ROWS
from ._constant_current import Finder as Finder
from ._constant_current import Stretch as Stretch
from ._excursions import REST_SHARE as REST_SHARE
from ._steps import find_steps as find_steps
