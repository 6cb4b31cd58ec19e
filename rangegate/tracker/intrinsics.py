"""What kernels need from LLVM and Numba does not offer."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic
from numba.np.arrayobj import populate_array

intrinsic: Any = _intrinsic  # its own type would count the first argument, which no caller gives
CACHE_LINE = 64
AHEAD = 16  # rows of light work that hide one read from memory


@intrinsic(prefer_literal=True)
def stack_array(_: Any, size: Any, dtype: Any) -> Any:
    """Scratch space of a constant size. LLVM can see that it overlaps no other array."""
    kind = numba.types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        number, array = (
            context.get_data_type(kind.dtype),
            context.make_array(kind)(context, builder),
        )
        width = cgutils.intp_t(context.get_abi_sizeof(number))
        data = cgutils.alloca_once(builder, number, size=size.literal_value)
        data.align = CACHE_LINE
        shape = [cgutils.intp_t(size.literal_value)]
        populate_array(array, data, shape, [width], width, meminfo=None)
        return array._getvalue()

    return kind(size, dtype), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring one item of an array, counted as if flat, into the cache. Any index does."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        items = context.make_array(array)(context, builder, values[0]).data
        offset = context.cast(builder, values[1], index, numba.intp)
        start = builder.bitcast(builder.gep(items, [offset]), cgutils.voidptr_t)
        word, size = cgutils.int32_t, context.get_abi_sizeof(context.get_data_type(array.dtype))
        kind = ir.FunctionType(ir.VoidType(), [start.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for byte in range(0, size, CACHE_LINE):
            builder.call(function, [builder.gep(start, [word(byte)]), word(0), word(3), word(1)])

    return numba.void(array, index), generate
