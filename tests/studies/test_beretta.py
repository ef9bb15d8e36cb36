import numpy as np
import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.farm.errors import WindAssetsError
from wind_assets.reference.history import History
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.studies import beretta
from wind_assets.studies._beretta_figures import generator_figures
from wind_assets.studies.contract import StudyInput

CONFIG = SIMULATED.model_copy(
    update={"method": {"alarm_hybrid": {"epochs": 3, "components": ["generator", "transformer"]}}}
)
LOUD = Fault("T01", "generator", start_day=55, days=15, size_c=9)
SILENT = Fault("T02", "transformer", start_day=52, days=21, size_c=40, shape="step", has_alarms=False)
SCENARIO = Scenario(turbines=4, days=77, faults=(LOUD, SILENT))


@pytest.fixture(scope="module")
def result():
    return beretta.run(StudyInput(simulated_fleet(SCENARIO), CONFIG))


def test_the_hybrid_finds_the_fault_that_each_source_misses(result):
    top = result.tables["ranking"].head(2)
    assert set(zip(top["turbine_id"], top["component"], strict=True)) == {("T01", "generator"), ("T02", "transformer")}
    found = result.tables["results"].set_index(["scope", "method"])["tp"]["all components"]
    assert list(found[["autoencoder + alarms", "autoencoder", "alarms", "majority class"]]) == [2, 1, 1, 0]
    assert {"regression", "isolation forest", "one-class SVM", "ridge"} < set(found.index)


def test_one_hot_phase_of_three_cannot_pass_through_the_autoencoder(result):
    shares = result.tables["anomalous_share_when_heated"].set_index(["signal", "turbine_id", "network"])
    healthy = shares.loc["transformer_phase_1_temp_c", "T03", "autoencoder"]
    assert healthy["plus_0_c"] < 0.2 < 0.8 < healthy["plus_20_c"]


def test_the_generators_plots_set_one_turbine_against_the_others():
    rows = simulated_fleet(SCENARIO)[2].scada.query("operating_state == 'producing'")
    bearing, stator = "generator_bearing_1_temp_c", "generator_stator_1_temp_c"
    odd = rows.assign(**{bearing: rows[bearing] + 7, stator: 2 * rows[stator]})
    figures = generator_figures({"odd": odd, "A": rows, "B": rows})
    hot, density, others, _ = figures["bearing_difference"].data[:4]
    np.testing.assert_allclose(hot.y - others.y, 7, atol=0.02)
    assert np.trapezoid(density.y, density.x) == pytest.approx(1, abs=0.05)
    hot, _, others, _ = figures["stator_deviation"].data[:4]
    np.testing.assert_allclose(hot.y, 2 * others.y, atol=0.02)
    assert list(generator_figures({"A": rows.drop(columns=bearing)})) == ["stator_deviation"]


def test_whole_degrees_that_are_equally_common_have_a_level_density():
    readings = {"generator_bearing_1_temp_c": np.tile(np.arange(45.0), 100), "generator_bearing_2_temp_c": 0.0}
    rows = pd.DataFrame(readings, pd.date_range("2024-01-01", periods=4500, freq="10min")).assign(active_power_kw=900)
    density = generator_figures({"A": rows})["bearing_difference"].data[1]
    np.testing.assert_allclose(density.y, 1 / 45, atol=1e-4)


def test_the_papers_counts_give_its_printed_figures(result):
    paper = result.tables["results"].set_index(["scope", "method"]).loc["paper: generator"].round(2)
    assert list(paper["kappa"]) == [0.56, 0.18, 0.19, 0.14]
    assert list(paper["accuracy"]) == [0.82, 0.62, 0.62, 0.60]


def test_the_result_says_what_it_is(result):
    assert "simulated" in result.title
    assert result.notes[0].startswith("Retrospective")
    assert {"health", "roc", "stator_deviation"} < set(result.figures)
    assert result.figures["bearing_difference"].data[0].name == "T01"
    assert "12-4-12" in set(result.tables["layouts"]["layout"])


def test_scada_alone_gives_a_ranking_and_names_what_is_lacking():
    first, second = simulated_fleet(SCENARIO)[:2]
    brief = SIMULATED.model_copy(update={"method": {"alarm_hybrid": {"epochs": 1, "components": ["generator"]}}})
    result = beretta.run(StudyInput([History("T01", first.scada), History("new", second.scada[-500:])], brief))
    assert set(result.tables) == {"ranking", "layouts", "anomalous_share_when_heated"}
    assert result.tables["ranking"]["key_alarms"].isna().all()
    notes = " ".join(result.notes)
    assert "no alarm log" in notes
    assert "new was left out" in notes


def test_too_little_data_is_refused():
    short = simulated_fleet(SCENARIO)[0].between(None, pd.Timestamp("2024-01-03"))
    with pytest.raises(WindAssetsError, match="No turbine could be trained"):
        beretta.run(StudyInput([short], CONFIG))
