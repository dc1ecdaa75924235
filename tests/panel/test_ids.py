"""Serial numbers are ranked without hashing, and must come out as any other ids do."""

import numpy as np
import pandas as pd
import pytest

from lgdfit.panel.values import number_ids
from lgdfit.tables.values.labels import read_ids


@pytest.mark.parametrize(
    "ids",
    [
        [12, 9, 12, 10, 9],
        [-1, 2, 0, 2],
        [5, 10**12, 5],
        ["L010", "L008", "L010", "L011"],
        ["L10", "L1A", "L20", "L10", "L15", "L11"],
        ["L10", "L9", "L10", "L11"],
        ["07", "7", "07", "08"],
        ["é1", "é2", "é1"],
        ["A", "A"],
    ],
)
def test_ids_are_numbered_in_their_order(ids):
    codes, distinct = number_ids(read_ids(pd.Series(ids)))
    expected, places = np.unique(ids, return_inverse=True)
    assert (distinct.tolist(), codes.tolist()) == (expected.tolist(), places.tolist())
