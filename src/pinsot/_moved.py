"""The names under which pickles from earlier releases look for their classes."""

import sys

from pinsot._model import entropic_plan, options, penalties, plans, problem, result
from pinsot._support import errors

for _module in (entropic_plan, errors, options, penalties, plans, problem, result):
    sys.modules[f"pinsot._{_module.__name__.rpartition('.')[2]}"] = _module
