"""Running the source of compiled functions as plain Python, with the arithmetic of machine code.

Numbers stay numpy scalars, so integers wrap round at 64 bits and a division by zero gives infinity.
`math` is the C library in both worlds, and is only kept from raising. Without fused multiply-add,
every operation then rounds as the compiled one does.
"""

import builtins
import ctypes
import math
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from rbdengine.cache.signatures import Pointer

#: A pointer is shown as an array of this many bytes. No memory is touched until it is indexed.
_REACH = 2**40


class Abandoned(BaseException):
    """Ends a call that has turned out to be too long to run uncompiled."""


class Program:
    """A function and all that it calls, as copies that call each other directly."""

    def __init__(self, function: FunctionType) -> None:
        self._builtins = dict(vars(builtins))
        #: Each function of the program, and its copy.
        self.functions: dict[FunctionType, FunctionType] = {}
        self._entry = self._copy(function)
        #: Its bytes of bytecode, from which the time to compile it can be guessed.
        self.size = sum(len(each.__code__.co_code) for each in self.functions)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            named = {name: _inward(each) for name, each in named.items()}
            return _outward(self._entry(*_inward(arguments), **named))

    def run_or_undo(self, arguments: tuple[Any, ...]) -> Any:
        """Call it. If it raises or is abandoned, its arrays are first put back as they were."""
        arrays = list(arrays_in(arguments))
        before = [(each, each.tobytes()) for each in arrays if each.flags.writeable]
        # Numba computes in 64 bits where numpy would wrap round at 32.
        narrow = [each for each in arrays if each.dtype.kind in "iu" and each.itemsize < 8]
        wide = {id(each): each.astype(np.int64) for each in narrow}
        try:
            with np.errstate(all="ignore"):
                result = self._entry(*_inward(arguments, wide))
        except BaseException:
            for array, content in before:
                if array.tobytes() != content:
                    array[...] = np.frombuffer(content, array.dtype).reshape(array.shape)
            raise
        for array in narrow:
            if not np.array_equal(array, wide[id(array)]):
                array[...] = wide[id(array)]
        return _outward(result)

    def abandon(self) -> None:
        """From any thread: make the next loop raise. Running code pays for no check this way."""
        self._builtins.update(range=_abandon, len=_abandon)

    def _copy(self, function: FunctionType) -> FunctionType:
        if function not in self.functions:
            space = {**function.__globals__, "__builtins__": self._builtins}
            parts = function.__name__, function.__defaults__, function.__closure__
            self.functions[function] = FunctionType(function.__code__, space, *parts)
            for name in function.__code__.co_names:
                if space.get(name) is math:
                    space[name] = _MATH
                elif callee := getattr(space.get(name), "__dict__", {}).get("py_func"):
                    space[name] = self._copy(callee)
        return self.functions[function]


def plain_python(compiled: Any) -> FunctionType:
    """The source of a compiled function, for Python's own numbers and lists, at no cost a call."""
    return Program(compiled.py_func).functions[compiled.py_func]


def _abandon(*_: Any) -> NoReturn:
    raise Abandoned


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    """The arrays among some arguments. A record is an array without dimensions."""
    if isinstance(value, tuple):
        for each in value:
            yield from arrays_in(each)
    elif isinstance(value, np.ndarray | np.void):
        yield np.asarray(value)


def _inward(value: Any, stand_ins: dict[int, np.ndarray] | None = None) -> Any:
    if isinstance(value, np.ndarray):
        return _Records(value) if value.dtype.names else (stand_ins or {}).get(id(value), value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_inward(each, stand_ins) for each in value])
    if isinstance(value, np.void):
        return _record_class(value.dtype)(value)
    return np.float64(value) if type(value) is float else value


def _outward(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_outward, value))
    return value.item() if isinstance(value, np.generic) else value


class _Record:
    """A view of one record whose fields are attributes. `numpy.record` hides a field `size`."""

    __slots__ = ("__void__",)

    def __init__(self, void: np.void) -> None:
        self.__void__ = void

    def __getitem__(self, name: str) -> Any:
        return self.__void__[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self.__void__[name] = value


@cache
def _record_class(dtype: np.dtype) -> type[_Record]:
    def field(name: str) -> property:
        return property(lambda self: self.__void__[name], lambda self, x: self.__setitem__(name, x))

    fields = {name: field(name) for name in dtype.names or ()}
    return type("Record", (_Record,), {"__slots__": (), **fields})


class _Records:
    def __init__(self, array: np.ndarray) -> None:
        self._array, self._record = array, _record_class(array.dtype)
        self.shape = array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        found = self._array[index]
        return self._record(found) if isinstance(found, np.void) else _inward(found)

    def __setitem__(self, index: Any, record: _Record) -> None:
        self._array[index] = record.__void__


def _without_errors(name: str, numpy_name: str) -> Callable[..., np.float64]:
    exact, fallback = getattr(math, name), getattr(np, numpy_name)

    def function(*arguments: Any) -> np.float64:
        try:
            return np.float64(exact(*arguments))
        except (ValueError, OverflowError):
            return np.float64(fallback(*arguments))

    return function


_SAME_IN_NUMPY = ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "sin", "cos", "tan")
_IN_NUMPY = {name: name for name in (*_SAME_IN_NUMPY, "sinh", "cosh")}
_IN_NUMPY |= {"pow": "power", "asin": "arcsin", "acos": "arccos", "atanh": "arctanh"}
_MATH = SimpleNamespace(
    **vars(math) | {name: _without_errors(name, other) for name, other in _IN_NUMPY.items()}
)


@cache
def _bytes() -> Any:
    return ctypes.c_char * _REACH


def pointer_to(address: int, dtype: Any) -> Any:
    """What compiled code sees at an address: numbers or records, without an end."""
    size = np.dtype(dtype).itemsize
    memory = _bytes().from_address(int(address))
    return _inward(np.frombuffer(memory, dtype, count=_REACH // size))


#: Uncompiled functions by their stand-in addresses, which are negative.
_FUNCTIONS: dict[int, tuple[Program, tuple[Any, ...]]] = {}


def address_for(function: FunctionType, parameters: tuple[Any, ...]) -> int:
    """A stand-in for the address of a compiled function, which `call_address` accepts."""
    address = -1 - len(_FUNCTIONS)
    _FUNCTIONS[address] = Program(function), parameters
    return address


def call_address(address: int, arguments: tuple[Any, ...]) -> None:
    if address < 0:
        program, parameters = _FUNCTIONS[address]
        pairs = zip(parameters, arguments, strict=True)
        program(
            *(pointer_to(x, kind.dtype) if isinstance(kind, Pointer) else x for kind, x in pairs)
        )
    else:
        words = [
            np.asarray(x.__void__).ctypes.data if isinstance(x, _Record) else x for x in arguments
        ]
        ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(words))(int(address))(*words)
