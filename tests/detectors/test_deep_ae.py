"""The formulas and rules of `deep_ae`. What it shares with all methods is in `test_contract.py`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.spatial.distance import mahalanobis
from sklearn.linear_model import LinearRegression

from tests.support import simulated_fleet
from wind_assets.detectors.deep_ae._charts import DISTANCE, ewma, limit_unit, silent_width
from wind_assets.detectors.deep_ae._network import Variant, build, corrupt, errors_of, fit_network, fit_stack
from wind_assets.detectors.deep_ae._rows import LearningRows, Whitening, is_running
from wind_assets.detectors.deep_ae.detector import DeepAe
from wind_assets.detectors.deep_ae.settings import DeepAeSettings, scaled_code
from wind_assets.detectors.walk_forward import chart_turbine, score_month
from wind_assets.farm.directions import HEADING
from wind_assets.farm.errors import ConfigError
from wind_assets.reference.history import History
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Scenario

SMALL = DeepAeSettings(encoder=(32,), epochs=8, min_epoch_batches=1)
JUNE = pd.Timestamp("2024-06-01")
BEARING, OIL = "generator_bearing_1_temp_c", "gearbox_oil_temp_c"


@pytest.fixture(scope="module")
def history():
    return simulated_fleet(Scenario(turbines=1, start="2024-04-01", days=75))[0]


@pytest.fixture(scope="module")
def model(history):
    return DeepAe(SMALL).fit(ReferenceSet.at(history, JUNE))


@pytest.fixture
def correlated():
    random = np.random.default_rng(0)
    return random.normal(size=(500, 5)) @ random.normal(size=(5, 5)) * [1, 10, 1000, 0.1, 3] + 50


def june(model, history, **settings):
    detector = DeepAe(SMALL.model_copy(update=settings))
    return chart_turbine(detector, [score_month(detector, model, history, "2024-06")], history)


def heated(history, signal, degrees):
    scada = history.scada
    return replace(history, scada=scada.assign(**{signal: scada[signal] + degrees * (scada.index >= JUNE)}))


def test_the_whitened_error_is_the_mahalanobis_distance(correlated):
    whitening, precision = Whitening.of(correlated), np.linalg.inv(np.cov(correlated, rowvar=False))
    rows, reconstructions = correlated[:20], correlated[20:40]
    errors = whitening.apply(rows) - whitening.apply(reconstructions)
    expected = [mahalanobis(*pair, precision) for pair in zip(rows, reconstructions, strict=True)]
    np.testing.assert_allclose(np.linalg.norm(errors, axis=1), expected)
    np.testing.assert_allclose(whitening.in_units(errors), rows - reconstructions)


def test_the_whitening_is_zca_and_no_other_rotation(correlated):
    of_standardised = Whitening.of(correlated).matrix * correlated.std(0, ddof=1)[:, None]
    np.testing.assert_allclose(of_standardised, of_standardised.T)
    assert (np.linalg.eigvalsh(of_standardised) > 0).all()


def test_a_copied_signal_can_be_whitened(correlated):
    values = np.column_stack([correlated, 2 * correlated[:, 0]])
    assert np.abs(Whitening.of(values).apply(values)).max() < 6


def test_the_shift_of_one_signal_is_recovered_in_its_unit(correlated):
    whitening = Whitening.of(correlated)
    errors = whitening.apply(correlated + np.array([0, 7, 0, 0, 0])) - whitening.apply(correlated)
    np.testing.assert_allclose(whitening.offsets(errors)[:, 1], 7)


def test_lost_signals_are_estimated_by_regression(correlated):
    is_lost = np.array([False, True, False, True, False])
    completed = Whitening.of(correlated).complete(np.where(is_lost, np.nan, correlated), is_lost)
    known = correlated[:, ~is_lost]
    np.testing.assert_allclose(
        completed[:, is_lost], LinearRegression().fit(known, correlated[:, is_lost]).predict(known)
    )


def test_the_chart_and_its_limit_by_hand():
    distances = np.array([3.0, 4.0, 0.0, 0.0])
    np.testing.assert_allclose(ewma(distances, 0.4), [1.2, 2.32, 1.392, 0.8352])
    assert limit_unit(distances, 0.4) == pytest.approx(2.5 * 0.5)
    assert silent_width(-distances, np.array(1.25), 0.4) == pytest.approx(2.32 / 1.25)


def test_a_stop_and_the_three_rows_after_it_are_dropped():
    times = pd.date_range("2024-01-01", periods=8, freq="10min")
    scada = pd.DataFrame({"active_power_kw": [5, 0, -1, 5, 5, 5, 5, 5], "operating_state": "producing"}, times)
    assert list(np.flatnonzero(is_running(scada, SMALL))) == [0, 6, 7]


def test_the_code_is_scaled_and_every_row_is_accounted_for(history, model):
    signals = len(model.facts["signals"])
    assert (scaled_code(33), scaled_code(11)) == (24, 8)
    assert model.facts["layout"] == [signals, 32, scaled_code(signals), 32, signals]
    assert sum(entry["rows"] for entry in model.reference) == (history.scada.index < JUNE).sum()


def test_noise_has_the_level_asked_for():
    ones, level = torch.ones(100_000), torch.tensor(0.3)
    assert corrupt(ones, "gaussian", level).std() == pytest.approx(0.3, abs=0.01)
    assert (corrupt(ones, "masking", level) == 0).float().mean() == pytest.approx(0.3, abs=0.01)
    with pytest.raises(ConfigError, match="below 1"):
        DeepAeSettings.from_table({"noise": "masking", "noise_level": 1}, "farm.toml")


@pytest.mark.parametrize("noise", ["gaussian", "masking"])
def test_a_stack_of_variants_matches_the_live_network(history, noise):
    settings = SMALL.model_copy(update={"epochs": 1, "noise": noise})
    rows = LearningRows.of(ReferenceSet.at(history, JUNE), settings, DeepAe().catalogue)
    variants = [Variant((32,), 4, 0.0, 0), Variant((16,), 9, 0.4, 1)]
    for variant, curves in zip(variants, fit_stack(variants, rows, settings, "cpu")[1], strict=True):
        network = build(variant.layout(len(rows.signals)), variant.seed, "cpu")
        alone = fit_network(network, rows, settings.model_copy(update={"noise_level": variant.noise_level}), "cpu")
        assert curves["validation"] == pytest.approx(alone["validation"], rel=1e-3)


def test_a_warm_start_goes_on_from_weights_that_fit(history, model):
    reference, losses = ReferenceSet.at(history, JUNE), model.facts["loss_curves"]["validation"]
    assert DeepAe(SMALL).fit(reference, model).facts["loss_curves"]["validation"][0] == pytest.approx(min(losses))
    other = DeepAe(SMALL.model_copy(update={"code_size": 3, "epochs": 1}))
    assert other.fit(reference, model).facts == other.fit(reference).facts


@pytest.mark.parametrize("signal", [OIL, BEARING, "generator_stator_2_temp_c", "transformer_phase_1_temp_c"])
def test_only_the_heated_signal_asks_for_a_warning(history, model, signal):
    asking = june(model, heated(history, signal, 15)).dropna(subset="component")
    assert len(asking) > 10 and asking["ts"].is_unique
    assert set(asking["signal"]) == {signal} and set(asking["component"]) == {DeepAe().catalogue[signal].component}
    assert 5 < (asking["measured"] - asking["expected"]).median() < 20


def test_a_temperature_that_falls_warns_too_but_not_after_a_repair(history, model):
    cooled = heated(history, OIL, -15)
    asking = june(model, cooled).dropna(subset="component")
    assert len(asking) > 10 and set(asking["signal"]) == {OIL}
    assert (asking["measured"] < asking["expected"] - 3).all()
    orders = pd.DataFrame({"started_at": [JUNE], "ended_at": JUNE, "component": "gearbox"})
    assert june(model, replace(cooled, work_orders=orders))["component"].isna().all()


def test_one_hot_day_asks_for_nothing(history, model):
    scada = history.scada
    is_hot = (scada.index >= JUNE + pd.Timedelta(days=5)) & (scada.index < JUNE + pd.Timedelta(days=5, hours=12))
    brief = replace(history, scada=scada.assign(**{OIL: scada[OIL] + 15 * is_hot}))
    assert june(model, brief, young_days=0)["component"].isna().all()
    assert june(model, brief, young_days=0, hold_days=1)["component"].notna().any()


def test_a_change_that_the_network_has_not_learnt_neither_warns_for_ever_nor_hides_the_next_fault(history, model):
    changed = replace(history, scada=history.scada.assign(**{OIL: history.scada[OIL] - 12}))
    assert june(model, changed)["component"].isna().all()
    assert set(june(model, heated(changed, OIL, 12)).dropna(subset="component")["signal"]) == {OIL}


def test_a_set_width_replaces_the_derived_one(history, model):
    indicators = june(model, heated(history, OIL, 15), limit_width=1e4, require_distance=True)
    limits = indicators.loc[indicators["name"] == DISTANCE, "threshold"]
    np.testing.assert_allclose(limits, 1e4 * model.arrays["limit_unit"][0])
    assert indicators["component"].isna().all()


def test_a_signals_chart_warns_alone_but_only_beyond_a_wider_limit(history, model):
    def asking(**settings):
        return june(model, heated(history, OIL, 15), limit_width=1e4, **settings).dropna(subset="component")

    assert set(asking()["signal"]) == {OIL}
    assert (asking()["value"] > asking()["threshold"]).all()
    assert asking(alone_margin=100).empty and asking(alone_floor_c=20).empty


def test_a_young_model_warns_of_a_large_shift_but_not_of_a_small_one(history, model):
    def warned(degrees, **settings):
        return set(june(model, heated(history, OIL, degrees), **settings).dropna(subset="component")["signal"])

    assert model.facts["reference_days"] == 61
    assert warned(5, young_days=0) == {OIL}
    assert warned(5) == set() and warned(15) == {OIL}


def test_the_nacelles_direction_raises_no_warning(history, model):
    scores = score_month(DeepAe(SMALL), model, heated(history, "rotor_speed_rpm", 3), "2024-06")

    def warned(signal):
        renamed = scores[scores["chart"] != HEADING].replace({"chart": {"rotor_speed_rpm": signal}})
        return set(chart_turbine(DeepAe(SMALL), [renamed], history).dropna(subset="component")["signal"])

    assert "rotor_speed_rpm" in warned("rotor_speed_rpm")
    assert HEADING not in warned(HEADING)


def test_the_plain_part_of_the_loss_lowers_the_error_in_the_signals_own_deviations(history):
    rows = LearningRows.of(ReferenceSet.at(history, JUNE), SMALL, DeepAe().catalogue)
    np.testing.assert_allclose((rows.training @ rows.whitening.to_deviations).std(0, ddof=1), 1, rtol=0.01)

    def plain_error(weight):
        network = build((len(rows.signals), 32, 6, 32, len(rows.signals)), 0, "cpu")
        fit_network(network, rows, SMALL.model_copy(update={"plain_weight": weight}), "cpu")
        return np.square(errors_of(network, rows.training, "cpu") @ rows.whitening.to_deviations).mean()

    assert plain_error(SMALL.plain_weight) < plain_error(0) / 2


def test_the_reconstruction_plot_leads_with_the_heated_signal(history, model):
    figures = DeepAe().figures(june(model, heated(history, OIL, 15)), {})
    (plot,) = (figure for title, figure in figures.items() if title.startswith("Measured and reconstructed"))
    measured, rebuilt = plot.data[:2]
    assert measured.name == OIL and 5 < np.nanmedian(measured.y - rebuilt.y) < 20


def test_a_dead_sensor_does_not_hide_a_fault_elsewhere(history, model):
    faulty = heated(history, OIL, 15)
    indicators = june(model, History("T01", faulty.scada.drop(columns=BEARING)))
    assert set(indicators["component"].dropna()) == {"gearbox"}
    assert BEARING not in set(indicators["signal"])


def test_the_average_of_the_days_before_a_repair_asks_for_nothing_after_it(history, model):
    repaired_at = pd.Timestamp("2024-06-06 12:00")
    orders = pd.DataFrame({"started_at": [repaired_at], "ended_at": repaired_at, "component": "gearbox"})
    asked = june(model, replace(heated(history, OIL, 15), work_orders=orders)).dropna(subset="component")["ts"]
    assert asked.min() < repaired_at < asked.max()
    assert not asked.between(repaired_at, repaired_at + pd.Timedelta(days=3)).any()
    inspected = replace(heated(history, OIL, 15), work_orders=orders.assign(kind="inspection"))
    assert len(june(model, inspected).dropna(subset="component")) == len(asked) + 3


def test_the_plots_show_one_turbine_at_a_time(history, model):
    indicators = june(model, history)
    figures = DeepAe().figures(pd.concat([indicators, indicators.assign(turbine_id="T00")]), {"T01": model})
    chart = figures["Control chart of the Mahalanobis distance"]
    assert [trace.visible for trace in chart.data] == [True, True, False, False]
    assert [button.label for button in chart.layout.updatemenus[0].buttons] == ["T00", "T01"]
    assert list(figures["Loss curves"].data[1].y) == model.facts["loss_curves"]["validation"]
