from itertools import permutations

import pytest

from tests.helpers import lift, values

IN_COPYRIGHT = "http://rightsstatements.org/vocab/InC/1.0/"
BY = "http://creativecommons.org/licenses/by/4.0/"
CC0 = "http://creativecommons.org/publicdomain/zero/1.0/"


@pytest.mark.parametrize("statements", list(permutations([IN_COPYRIGHT, BY, CC0])))
def test_the_strictest_statement_in_371_counts_wherever_it_stands(statements):
    item = lift(*(f"371 1# $u{uri}" for uri in statements))
    assert values(item, "edm:rights") == [IN_COPYRIGHT]
