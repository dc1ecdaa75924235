import numpy as np
import pytest
from scipy import stats

from lgdfit import DataError
from lgdfit.validation import clar, generalised_auc, generalised_auc_of_table, loss_capture_ratio

# Djurovic's slides on Somers' D, slide 5, with the result of the ECB's Excel template.
TEMPLATE = np.array(
    [
        [1406, 130, 14, 2, 20, 1, 1, 0, 3, 57, 0, 0],
        [584, 300, 320, 43, 8, 0, 0, 0, 0, 0, 240, 0],
        [448, 500, 10, 6, 65, 0, 1, 0, 1, 56, 354, 0],
        [1530, 50, 140, 70, 45, 0, 5, 9, 20, 0, 9, 0],
        [200, 100, 10, 10, 80, 7, 3, 15, 34, 5, 604, 0],
        [584, 120, 104, 50, 40, 1, 7, 2, 87, 67, 364, 0],
        [25, 30, 20, 19, 55, 7, 15, 20, 35, 15, 699, 8],
        [200, 0, 30, 8, 37, 3, 7, 5, 80, 77, 1250, 32],
        [54, 32, 0, 42, 10, 1, 1, 15, 600, 548, 2008, 564],
        [30, 0, 2, 0, 0, 0, 3, 0, 100, 854, 2564, 566],
        [39, 0, 18, 0, 0, 0, 2, 9, 284, 798, 1286, 56],
        [400, 338, 2, 0, 0, 0, 0, 0, 36, 1223, 122, 774],
    ]
)
SMALL = [[5, 2, 1], [2, 4, 2], [0, 3, 6]]


def test_gauc_matches_the_ecb_template_and_scipy():
    result = generalised_auc_of_table(TEMPLATE)
    assert result[["n", "somers_d", "gauc", "standard_error"]].tolist() == pytest.approx(
        [25000, 0.348523, 0.674261, 0.002162], abs=1e-6
    )
    assert result["somers_d"] == pytest.approx(stats.somersd(TEMPLATE).statistic)
    assert generalised_auc_of_table(TEMPLATE.T)["somers_d"] == pytest.approx(0.4056, abs=5e-5)
    assert np.isnan(result["p_value"])


def test_gauc_test_of_a_small_table():
    result = generalised_auc_of_table(SMALL, initial=0.9)
    assert result["somers_d"] == pytest.approx(228 / 416)
    assert result[["gauc", "standard_error"]].tolist() == pytest.approx(
        [0.774038, 0.066922], abs=1e-6
    )
    assert result["p_value"] == pytest.approx(stats.norm.sf(0.125962 / 0.066922), abs=1e-5)


def test_buckets_are_closed_on_the_left_whatever_the_rounding():
    lower_edges = 1 - np.array([1, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0])
    rows, columns = (np.repeat(index.ravel(), TEMPLATE.ravel()) for index in np.indices((12, 12)))
    realised = np.where(columns == 0, -0.1, lower_edges[columns])
    result = generalised_auc(realised, lower_edges[rows] + 0.01, scale="buckets")
    assert result["gauc"] == pytest.approx(0.674261, abs=1e-6)


def test_few_grades_cut_realised_lgds_at_the_estimates_closed_on_the_right():
    result = generalised_auc([0.2, 0.21, 0.22, 0.22, 0.23], [0.2, 0.2, 0.2, 0.22, 0.22])
    assert result.equals(generalised_auc_of_table([[1, 2, 0], [0, 1, 1]]))


def test_clar_is_one_when_perfect_and_a_half_for_a_reversed_pair():
    assert clar([0.15, 0.45, 0.95], [0.15, 0.45, 0.95]) == pytest.approx(1)
    assert clar([0.8, 0.2], [0.2, 0.8]) == pytest.approx(0.5)
    assert clar([0.8, 0.2], [0.2, 0.8], adjusted=True) == pytest.approx(0)
    # By hand: the points (0, 0), (1/2, 1/4) and (1, 1).
    assert clar([0.9, 0.1, 0.9, 0.1], [0.9, 0.9, 0.1, 0.1], edges=[0.5]) == pytest.approx(0.75)


def test_loss_capture_ratio_runs_from_reversed_to_perfect():
    realised, ead = np.array([0.1, 0.7, 0.4, 0.0]), [10, 20, 5, 40]
    orders = (realised, np.full(4, 0.3), 1 - realised)
    assert [loss_capture_ratio(realised, x, ead=ead) for x in orders] == pytest.approx([1, 0, -1])
    # By hand: the areas are 11/18 and 13/18.
    assert loss_capture_ratio([0.6, 0.3, 0], [0.2, 0.5, 0.1]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: generalised_auc([0.1, 0.9], [0.4, 0.4]),
        lambda: clar([0.1, 0.9], [0.41, 0.42]),
        lambda: loss_capture_ratio([0.4, 0.4], [0.1, 0.9]),
    ],
)
def test_what_has_no_order_gets_no_score(call):
    with pytest.raises(DataError):
        call()
