"""The quick way from a block of regular rows to columns. What it will not take is read cell by cell."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
from pyarrow import csv

from bcid.arrays import Array
from bcid.recordings.formats.text.cells import MISSING

_NULLS = [
    space + text for word in MISSING for text in {word, word.upper(), word.title()} for space in ("", " ")
]


def parse(
    text: str, width: int, numbers: Collection[int], words: Collection[int], delimiter: str, decimal_mark: str
) -> dict[int, Array] | None:
    """The columns `numbers` as float64, NaN where missing, and `words` as strings.

    None unless every row has `width` cells, and every number is a plain one.
    """
    content = text.encode()
    types = {str(i): pa.float64() for i in numbers} | {
        str(i): pa.dictionary(pa.int32(), pa.string()) for i in words
    }
    try:
        table = csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(
                use_threads=False, block_size=len(content) + 1, column_names=list(map(str, range(width)))
            ),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=_NULLS,
                decimal_point=decimal_mark,
            ),
            memory_pool=pa.system_memory_pool(),  # Arrow's own keeps what was freed
        )
    except pa.ArrowInvalid:
        return None
    if not table.num_rows:
        return None
    columns = {}
    for name in types:
        convert = _numbers if int(name) in numbers else _words
        columns[int(name)] = np.concatenate([convert(chunk) for chunk in table[name].chunks])
    return columns


# Arrow's `to_numpy` imports pandas where that is installed, which takes longer than reading most files.


def _numbers(chunk: pa.Array) -> Array:
    present, content = chunk.buffers()
    values = np.frombuffer(content, np.float64, len(chunk))
    if not chunk.null_count:
        return values
    return np.where(
        np.unpackbits(np.frombuffer(present, np.uint8), count=len(chunk), bitorder="little"), values, np.nan
    )


def _words(chunk: pa.Array) -> Array:
    texts = np.array([text.strip() for text in chunk.dictionary.to_pylist()], object)
    words: Array = texts[np.frombuffer(chunk.indices.buffers()[1], np.int32, len(chunk))]
    return words
