"""A `cached_property` with no lock.

Before Python 3.12 the standard one holds a lock for the whole class while it computes. Solves on different
threads then wait for each other, and a child that is forked meanwhile hangs.
"""

import sys
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:
    import functools

    class cached_property(functools.cached_property):
        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
