import pandas as pd
import pytest

from tests.planted_alarms import SMALL, planted_turbine
from wind_assets.detectors.lstm_xgb._samples import fault_labels
from wind_assets.detectors.lstm_xgb.detector import LstmXgb
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.detectors.walk_forward import chart_turbine, score_month
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.reference.history import History
from wind_assets.storage.models import load_model, save_model
from wind_assets.studies.contract import StudyInput
from wind_assets.studies.transfer import transfer

SOURCE = StudyInput([planted_turbine(days=40)], FarmConfig(method={"lstm_xgb": SMALL}))
LABELLED = planted_turbine("other make", seed=5, start="2025-01-01", days=59)
TARGET = History(
    LABELLED.turbine_id,
    LABELLED.scada.drop(columns="nacelle_temp_c").assign(
        gearbox_oil_temp_c=lambda rows: rows["gearbox_oil_temp_c"] + 25,
        active_power_kw=lambda rows: rows["active_power_kw"] * 2,
        hub_temp_c=lambda rows: rows["hydraulic_oil_temp_c"] - 20,
    ),
)


@pytest.fixture(scope="module")
def transferred(tmp_path_factory):
    model, result = transfer(SOURCE, StudyInput([TARGET]))
    path = tmp_path_factory.mktemp("transfer") / "model.zip"
    save_model(model, path)
    return load_model(path), result


def test_the_model_reads_the_signals_that_both_farms_have(transferred):
    assert transferred[0].facts["signals"] == sorted(set(LABELLED.signals) - {"nacelle_temp_c"})


def test_a_larger_and_hotter_turbine_without_labels_has_its_faults_found(transferred):
    predictions = score_month(LstmXgb(), transferred[0], TARGET, "2025-02")
    is_fault = (fault_labels(LABELLED)["2025-02-01":] == 1).to_numpy()
    assert predictions["is_anomalous"][is_fault].mean() > 0.9
    assert predictions["is_anomalous"][~is_fault].mean() < 0.01


def test_a_transferred_model_only_informs_unless_asked_to_warn(transferred):
    predictions = score_month(LstmXgb(), transferred[0], TARGET, "2025-02")
    informing = chart_turbine(LstmXgb(), [predictions], TARGET)
    assert informing["value"].max() > 0
    assert informing["component"].isna().all()
    warning = chart_turbine(LstmXgb(LstmXgbSettings(warn_when_transferred=True)), [predictions], TARGET)
    assert warning.loc[warning["component"] == "gearbox", "value"].max() == 2


def test_the_target_is_scaled_by_its_past_alone(transferred):
    cut = pd.Timestamp("2025-02-10")
    spiked = History("B", TARGET.scada.copy())
    spiked.scada.loc[cut:, "gearbox_oil_temp_c"] += 50
    plain, changed = (score_month(LstmXgb(), transferred[0], turbine, "2025-02") for turbine in (TARGET, spiked))
    pd.testing.assert_frame_equal(changed[changed["ts"] <= cut], plain[plain["ts"] <= cut], atol=0.01)
    assert score_month(LstmXgb(), transferred[0], TARGET, "2025-01").empty


def test_the_shift_table_finds_the_shift_and_shows_what_scaling_leaves(transferred):
    shift = transferred[1].tables["shift"].set_index("signal")
    assert list(shift.index[:2]) == ["gearbox_oil_temp_c", "active_power_kw"]
    assert (shift["ks_statistic_scaled"][:2] < 0.2).all()


def test_the_pseudo_labels_are_checked_on_the_source(transferred):
    result = transferred[1]
    rows = result.tables["results"].set_index(["farm", "method"])
    clusters = rows.loc["source", "k-means++"]
    assert clusters["tp"] + clusters["fn"] == 20 * 6
    assert rows.loc[("target", "LSTM + XGBoost"), "judged_against"] == "k-means++ pseudo-labels"
    assert any("not ground truth" in note for note in result.notes)


def test_what_is_lacking_is_named():
    with pytest.raises(WindAssetsError, match="alarm log"):
        transfer(StudyInput([TARGET]), SOURCE)
    with pytest.raises(WindAssetsError, match="too few signals in common"):
        transfer(SOURCE, StudyInput([History("B", TARGET.scada[["hub_temp_c", "operating_state"]])]))
    with pytest.raises(WindAssetsError, match="no usable SCADA"):
        transfer(SOURCE, StudyInput([]))
