"""Hot loops that run as plain Python on small jobs, and are compiled by Numba on large ones.

Loading Numba takes longer than most scenarios do, and a first compilation takes seconds. So a
kernel is interpreted until that has cost about as much as switching would. Both ways run the same
source and give the same results.
"""

import hashlib
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from optimizer.clock import Clock

MODE_VARIABLE = "OPTIMIZER_KERNELS"  # "compiled" or "interpreted" overrides the choice
SECONDS_PER_STEP = 3e-7  # one interpreted array access, roughly
COMPILE_SECONDS = 2.0  # a compilation that is cut short is lost, so none starts with less time left
# What reading a damaged pickle can raise. No kernel does so itself.
_CACHE_FAULTS = OSError, EOFError, pickle.PickleError, ImportError, AttributeError, ValueError


class _InterruptedError(BaseException):
    """Numba would take an ordinary exception for a fault in the kernel."""


class Kernel:
    """Call as `kernel(steps, *arguments)`, where `steps` is a rough count of inner-loop steps."""

    def __init__(
        self, function: Callable[..., Any], helpers: tuple[Callable, ...], scalar: bool
    ) -> None:
        self._function = function
        self._helpers = helpers
        self._scalar = scalar
        self._compiled = False
        self._spent = 0.0

    def __call__(self, steps: float, *arguments: Any) -> Any:
        if self._worth_compiling(steps * SECONDS_PER_STEP):
            if self._compiled:
                return self._compiled_call(arguments)
            can_interpret = steps * SECONDS_PER_STEP < COMPILE_SECONDS
            with suppress(_InterruptedError), _interruptible() if can_interpret else nullcontext():
                result, self._compiled = self._compiled_call(arguments), True
                return result
        start = time.perf_counter()
        if self._scalar:
            arguments = tuple(map(_viewed, arguments))
        result = self._function(*arguments)
        self._spent += time.perf_counter() - start
        return result

    def _compiled_call(self, arguments: tuple) -> Any:
        """The cache only saves time, so one that is damaged or cannot be written stops nothing."""
        with suppress(*_CACHE_FAULTS):
            return self._dispatcher(*arguments)
        with suppress(*_CACHE_FAULTS):
            if not self._dispatcher.signatures:  # else it was compiled, and only not saved
                self._dispatcher.recompile()  # which writes a new index
            return self._dispatcher(*arguments)
        import numba

        self._dispatcher = numba.njit(nogil=True)(self._function)
        return self._dispatcher(*arguments)

    def _worth_compiling(self, seconds: float) -> bool:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            return False
        if mode := os.environ.get(MODE_VARIABLE):
            return mode == "compiled"
        if self._compiled:
            return True
        patience = (0.01 if self._on_disk else 0.5) + (0 if "numba" in sys.modules else 0.5)
        if self._spent + seconds <= patience:
            return False
        has_time = Clock.current().left > COMPILE_SECONDS
        return has_time or seconds > COMPILE_SECONDS or self._on_disk or self._cached_elsewhere

    @cached_property
    def _name(self) -> str:
        """The name under which the compiled code is cached.

        Numba notices changes only in the kernel's own file. Helpers and constants from other files
        are compiled in too, so a digest of them all goes into the name.
        """
        digest = hashlib.sha256()
        for function in (self._function, *self._helpers):
            digest.update(Path(function.__code__.co_filename).read_bytes())
            used = (function.__globals__.get(name) for name in function.__code__.co_names)
            digest.update(repr([x for x in used if isinstance(x, int | float | tuple)]).encode())
        return f"{self._function.__name__}_{digest.hexdigest()[:16]}"

    @cached_property
    def _on_disk(self) -> bool:
        return self._is_cached_in(Path(self._function.__code__.co_filename).parent / "__pycache__")

    @cached_property
    def _cached_elsewhere(self) -> bool:
        """Whether the cache is in another folder, as it is where the package is read-only.

        Finding that out takes loading Numba.
        """
        folder = self._dispatcher.stats.cache_path
        return bool(folder) and self._is_cached_in(Path(folder))

    def _is_cached_in(self, folder: Path) -> bool:
        version = f"py{sys.version_info.major}{sys.version_info.minor}"
        return any(folder.glob(f"*.{self._name}-*.{version}.nbi"))

    @cached_property
    def _dispatcher(self) -> Any:
        """Compiles, or loads what was compiled, when it is first called."""
        import numba.extending

        for helper in self._helpers:
            numba.extending.register_jitable(forceinline=True, _nrt=False)(helper)
        self._function.__qualname__ = self._name
        try:
            return numba.njit(cache=True, nogil=True)(self._function)
        except RuntimeError:  # there is nowhere to write the cache
            return numba.njit(nogil=True)(self._function)


def _viewed(argument: Any) -> Any:
    """Arrays as memoryviews, also within named tuples."""
    if hasattr(argument, "_make"):
        return argument._make(map(_viewed, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument


def _interruptible() -> AbstractContextManager:
    """Lets Ctrl-C end a compilation between two of the compiler's passes."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if threading.get_ident() == thread and clock.interrupted:
                raise _InterruptedError

        def on_end(self, _: object) -> None:
            pass

    thread, clock = threading.get_ident(), Clock.current()
    return event.install_listener("numba:run_pass", Listener())


def kernel(*helpers: Callable, scalar: bool = False) -> Callable[[Callable[..., Any]], Kernel]:
    """Make a function a `Kernel`. `helpers` are all that it calls; they must not allocate.

    A `scalar` one touches its arrays only item by item, so it can be interpreted on memoryviews,
    which is several times faster.
    """
    return lambda function: Kernel(function, helpers, scalar)
