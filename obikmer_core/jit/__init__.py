"""Kernels: Python functions that numba compiles once and that then load without it.

A `@kernel` is called from Python, and runs without the GIL. A `@helper` or an `@inline` function is called from
kernels only. Inside them:

- every integer is a signed 64-bit one that wraps; `ops.shr` is the logical shift;
- an array is a flat view with `len`, `a[i]` and `a[i:j]`. Items widen on loading and are cut on storing.
  Negative indices do not count from the end, and bounds are checked only under OBIKMER_BOUNDSCHECK=1;
- nothing is allocated or raised.

A kernel's annotations are its signature: `int`, `bool`, `float`, the array types below, a `NamedTuple` of
such fields, or a `Table` of such tuples. It returns an `int` or nothing.

Under OBIKMER_PLAIN_PYTHON=1 kernels run as Python, by the same rules, so that a debugger can step through them.
"""

from .abi import F64, I32, I64, U8, U16, U32, Table
from .decorators import helper, inline, kernel

CACHE_LINE = 64  # bytes

__all__ = ["CACHE_LINE", "F64", "I32", "I64", "U8", "U16", "U32", "Table", "helper", "inline", "kernel"]
