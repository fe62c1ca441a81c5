"""Hand named data to compiled code through the one pointer that the sampler passes on.

The data are nested tuples of ints, floats and arrays. Their values vary from stock to stock, and their type
does not, so one compiled density serves them all.
"""

from itertools import count
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


def records(**columns: Any) -> np.ndarray:
    """A table whose rows compiled code reads by name, as in `rows[i].place`."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    kinds = [(name, np.float64 if x.dtype.kind == "f" else np.int64) for name, x in arrays.items()]
    return np.rec.fromarrays(list(arrays.values()), dtype=kinds).view(np.dtype(kinds), np.ndarray)


def pack(data: Any) -> np.ndarray:
    """Each number, and each array's address and shape, in 8 bytes apiece. The arrays must outlive this."""
    if isinstance(data, tuple):
        return np.concatenate([np.empty(0, np.int64), *map(pack, data)])
    if isinstance(data, np.ndarray):
        assert data.flags.c_contiguous
        return np.array([data.ctypes.data, *data.shape], dtype=np.int64)
    return np.array([data], dtype=np.float64 if isinstance(data, float) else np.int64).view(np.int64)


@intrinsic
def unpack(context: Any, pointer: Any, kind: Any) -> Any:
    """The data again, given their Numba type."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, places = context.get_value_type(types.int64), count()
        words = builder.bitcast(arguments[0], word.as_pointer())

        def read(wanted: Any) -> Any:
            if isinstance(wanted, types.BaseTuple):
                return context.make_tuple(builder, wanted, [read(each) for each in wanted])
            bits = builder.load(builder.gep(words, [word(next(places))]))
            if not isinstance(wanted, types.Array):
                return builder.bitcast(bits, context.get_value_type(wanted))
            array = context.make_array(wanted)(context, builder)
            shape = [read(types.int64) for _ in range(wanted.ndim)]
            strides = [word(context.get_abi_sizeof(context.get_data_type(wanted.dtype)))]
            for length in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], length))
            populate_array(array, builder.inttoptr(bits, array.data.type), shape, strides, strides[-1], None)
            return array._getvalue()

        return read(signature.return_type)

    return kind.instance_type(pointer, kind), build
