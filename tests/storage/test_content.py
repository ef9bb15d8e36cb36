from datetime import datetime

import pyarrow as pa
import pytest

from wind_assets.storage._content import content_of

PAIRS = [(1.5, 2.5), (1, 2), ("a", "b"), (True, False), (datetime(2024, 1, 1), datetime(2024, 1, 2))]


@pytest.mark.parametrize(("one", "other"), PAIRS)
def test_values_their_order_and_nulls_count_and_their_place_in_memory_does_not(one, other):
    def content(*chunks):
        return content_of(pa.table({"x": pa.chunked_array(chunks, pa.array([one]).type)}))

    cut_from_more = pa.array([other, one, None, other])[1:]
    assert content([one, None, other]) == content([one], [None, other]) == content(cut_from_more)
    columns = [[one, None, other], [other, None, one], [None, one, other], [one, one, other], [None] * 3, [None], []]
    assert len({content(column) for column in columns}) == len(columns)
