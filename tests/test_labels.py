"""pandas inputs are read by position, with a warning where their labels say otherwise."""

import pytest

import pinsot

pd = pytest.importorskip("pandas")

COST = pd.DataFrame([[0.0, 1.0], [1.0, 0.0]], index=["p", "q"], columns=["p", "q"])
A = pd.Series({"p": 0.75, "q": 0.25})
DOORS = {
    "solve": lambda b: pinsot.solve(COST, A, b).value,
    "solve_many": lambda b: pinsot.solve_many([(COST, A, b)])[0].value,
    "emd2": lambda b: pinsot.emd2(A, b, COST),
    "sinkhorn2": lambda b: pinsot.sinkhorn2(A, b, COST, 1e-3),
    "pairwise": lambda b: pinsot.pairwise(pd.DataFrame([A.to_numpy(), b.to_numpy()], None, b.index), COST)[
        0, 1
    ],
}


@pytest.mark.parametrize("door", DOORS)
def test_labels_in_another_order_get_a_warning(door):
    with pytest.warns(UserWarning, match=r"read by position.*reindex\(.*cost\.") as caught:
        assert DOORS[door](A[::-1]) == pytest.approx(0.5)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("door", DOORS)
def test_labels_that_agree_or_are_unrelated_get_none(door):
    for b in (A, A.reset_index(drop=True)):
        assert DOORS[door](b) == pytest.approx(0, abs=1e-8)
