import numpy as np
import pytest

from wind_assets.report._warehouse import open_warehouse

QUANTILES = """
with turbines as (select unnest($values::double[]) as value)
select value, quantile_without(basis, value) as others
from (from turbines union all select null), (select quantile_basis(value, {share}) as basis from turbines)
"""


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_other_turbines_quantile_is_exact(awkward, share):
    with open_warehouse(awkward) as warehouse:
        for count in (1, 2, 3, 4, 11, 30):
            values = np.random.default_rng(count).integers(0, 12, count).tolist()  # with ties
            for row in warehouse.rows(QUANTILES.format(share=share), values=values):
                others = list(values)
                if row["value"] is not None:
                    others.remove(row["value"])
                assert row["others"] == (pytest.approx(np.quantile(others, share)) if others else None)
