"""Hot loops that run as plain Python on small jobs, and are compiled by Numba on large ones.

Loading Numba takes longer than most scenarios do, and a first compilation takes seconds. So a
kernel is interpreted until that has cost about as much as switching would. Both ways run the same
source and give the same results.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

MODE_VARIABLE = "OPTIMIZER_KERNELS"  # "compiled" or "interpreted" overrides the choice
SECONDS_PER_STEP = 3e-7  # one interpreted array access, roughly


class Kernel:
    """Call as `kernel(steps, *arguments)`, where `steps` is a rough count of inner-loop steps."""

    def __init__(
        self, function: Callable[..., Any], helpers: tuple[Callable, ...], scalar: bool
    ) -> None:
        self._function = function
        self._helpers = helpers
        self._scalar = scalar
        self._compiled: Callable[..., Any] | None = None
        self._spent = 0.0

    def __call__(self, steps: float, *arguments: Any) -> Any:
        if self._worth_compiling(steps):
            self._compiled = self._compiled or self._compile()
            return self._compiled(*arguments)
        start = time.perf_counter()
        if self._scalar:
            arguments = tuple(a.data if isinstance(a, np.ndarray) else a for a in arguments)
        result = self._function(*arguments)
        self._spent += time.perf_counter() - start
        return result

    def _worth_compiling(self, steps: float) -> bool:
        if mode := os.environ.get(MODE_VARIABLE):
            return mode == "compiled"
        if self._compiled:
            return True
        patience = (0.01 if self._on_disk else 0.5) + (0 if "numba" in sys.modules else 0.5)
        return self._spent + steps * SECONDS_PER_STEP > patience

    @cached_property
    def _on_disk(self) -> bool:
        source = Path(self._function.__code__.co_filename)
        version = f"py{sys.version_info.major}{sys.version_info.minor}"
        pattern = f"__pycache__/{source.stem}.{self._function.__name__}-*.{version}.nbi"
        return any(source.parent.glob(pattern))

    def _compile(self) -> Callable[..., Any]:
        import numba.extending

        for helper in self._helpers:
            numba.extending.register_jitable(forceinline=True, _nrt=False)(helper)
        try:
            return numba.njit(cache=True, nogil=True)(self._function)
        except RuntimeError:  # there is nowhere to write the cache
            return numba.njit(nogil=True)(self._function)


def kernel(*helpers: Callable, scalar: bool = False) -> Callable[[Callable[..., Any]], Kernel]:
    """Make a function a `Kernel`. `helpers` are those it calls; they must not allocate.

    A `scalar` one touches its arrays only item by item, so it can be interpreted on memoryviews,
    which is several times faster.
    """
    return lambda function: Kernel(function, helpers, scalar)
