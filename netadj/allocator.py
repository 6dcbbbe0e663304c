"""Let glibc reuse the memory of large arrays.

By default, and more so under Dask's nanny, it hands each back to the system. The next task then
faults every page in again, which took a third of an adjustment's processor time.
"""

import ctypes
import platform
from functools import cache

_MIB = 1 << 20
# The parameters of mallopt(3), by their numbers.
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3


@cache
def keep_freed_memory() -> None:
    """For the rest of the process, which then stays at its peak. Other C libraries are left be."""
    if platform.libc_ver()[0] != "glibc":
        return
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_MMAP_THRESHOLD, 32 * _MIB)  # the most that it allows
    mallopt(_TRIM_THRESHOLD, 512 * _MIB)
    mallopt(_TOP_PAD, 64 * _MIB)  # the size of a thread's heaps, which would else be unmapped
