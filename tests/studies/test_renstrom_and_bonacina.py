"""The studies of the deep autoencoder and the predictive power score, on a farm with one known fault."""

from dataclasses import replace

import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.farm.errors import WindAssetsError
from wind_assets.reference.history import History
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.studies import bonacina, renstrom, tune
from wind_assets.studies.contract import StudyInput

FAULT = Fault("T01", "generator_bearing", start_day=125, days=50, size_c=30)
SMALL = {
    "deep_ae": {"encoder": [24], "epochs": 3, "min_epoch_batches": 1, "learning_rate": 0.02},
    "cpps": {"steps": 10, "beam_width": 1, "min_gain": 1, "targets": ["generator_bearing_1_temp_c"]},
}


@pytest.fixture(scope="module")
def study():
    fleet = simulated_fleet(Scenario(turbines=2, start="2024-04-01", days=184, faults=(FAULT,)))
    return StudyInput(fleet, SIMULATED.model_copy(update={"method": SMALL}))


def test_renstrom_ranks_the_faulty_period_first(study):
    result = renstrom.run(study)
    periods, summary = result.tables["periods"], result.tables["summary"]
    assert set(zip(periods["turbine_id"], periods["label"], strict=True)) == {("T01", "faulty"), ("T02", "healthy")}
    assert len(summary) == 6 * 4
    assert (summary["average_precision"] == 1).all() and (summary["precision_by_chance"] == 0.5).all()
    assert len(result.figures["by_noise_level"].data) == 6 * 4


def test_renstrom_without_work_orders_says_what_is_lacking(study):
    healthy = study.fleet[1]
    brief = SIMULATED.model_copy(update={"method": {"deep_ae": SMALL["deep_ae"] | {"epochs": 1}}})
    result = renstrom.run(StudyInput([healthy, History("T03", healthy.scada.iloc[:100])], brief))
    assert list(result.tables) == ["periods"]
    assert "work order" in result.notes[-1] and "T03 is left out" in result.notes[-2]


def test_a_period_that_ends_as_a_fault_develops_is_not_called_healthy(study):
    failed_at = study.fleet[0].work_orders["started_at"].iloc[0]
    ends = [failed_at + pd.Timedelta(days=days) for days in (-40, -10, 10)]
    periods = [(end - pd.Timedelta(days=90), end) for end in ends]
    labels = [renstrom._label(study.fleet[0], period, renstrom.ReferenceSettings()) for period in periods]
    assert labels == ["healthy", "doubtful", "faulty"]


def test_tuning_curves_fall_with_capacity(study):
    result = tune.run(replace(study, fleet=[study.fleet[1].between(None, pd.Timestamp("2024-07-01"))]))
    assert set(result.figures) == {"encoder_curves", "noise_curves", "noise_gaps", "code_size_curve"}
    for curve in (result.tables["code_size_curve"], result.tables["encoder_curves"].query("noise_level == 0")):
        assert curve["training_error"].iloc[-1] < 0.8 * curve["training_error"].iloc[0]
    assert result.tables["noise_curves"].groupby("code_size")["training_error"].nunique().eq(6).all()


@pytest.mark.parametrize(("parting", "code"), [((4, 3, 2, 2, 1), 18), ((2, 3, 3, 2, 1), 20), ((4, 4, 4, 4, 4), None)])
def test_the_code_size_is_where_noise_parts_the_errors_as_soon_as_it_raises_them(parting, code):
    """The first case is the thesis's Table 3.2, with its choice."""
    curves = [
        (size, level / 10, 1 + (level >= rises), 2 + (level >= rises) + (level >= parts))
        for size, rises, parts in zip((15, 17, 19, 20, 25), (2, 2, 2, 2, 1), parting, strict=True)
        for level in range(6)
    ]
    onsets = tune._onsets(pd.DataFrame(curves, columns=["code_size", "noise_level", *tune._ERRORS]))
    assert list(onsets["errors_part_at"]) == [level / 10 for level in parting]
    assert tune._code_size(onsets) == code


def test_bonacina_shows_the_fall_before_the_work_order(study):
    result = bonacina.run(replace(study, fleet=study.fleet[:1]))
    (event,) = result.tables["events"].itertuples()
    assert event.lowest_before < event.median_before - 0.1
    assert 0 < event.days_from_first_alarm < FAULT.days
    assert result.figures["scores"].data[-1].name == "work order"
    assert result.tables["single_signals"]["best_single_pps"].between(0.01, 1).all()


def test_bonacina_without_work_orders_says_so(study):
    young = History("T02", study.fleet[1].between(None, pd.Timestamp("2024-05-20")).scada)
    config = SIMULATED.model_copy(update={"method": {"cpps": {"steps": 5, "min_gain": 1}}})
    result = bonacina.run(StudyInput([young], config))
    assert set(result.tables["windows"]["target"]) == {"generator_bearing_1_temp_c", "generator_bearing_2_temp_c"}
    assert result.tables["events"].empty and result.tables["windows"]["is_healthy"].all()
    assert "No work order" in result.notes[-1]


@pytest.mark.parametrize("module", [renstrom, tune, bonacina])
@pytest.mark.parametrize("rows", [0, 200])
def test_too_little_data_is_refused(study, module, rows):
    with pytest.raises(WindAssetsError, match=r"needs|no usable"):
        module.run(replace(study, fleet=[History("T01", study.fleet[0].scada.iloc[:rows])]))
