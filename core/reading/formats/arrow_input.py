"""Hand bytes to Arrow's readers in a way that cannot abort the process as it exits."""

import pyarrow as pa


def arrow_reader(content: bytes | memoryview) -> pa.BufferReader:
    """A reader over a copy that Arrow owns.

    Arrow's threads may let go of their input after a read has returned. Letting go of Python's own
    bytes takes the interpreter's lock, and a thread that asks for it during the exit is killed in a
    way that ends in "terminate called without an active exception".
    """
    copy = pa.allocate_buffer(len(content))
    memoryview(copy).cast("B")[:] = content
    return pa.BufferReader(copy)
