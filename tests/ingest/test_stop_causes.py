"""The texts and their causes are model-labelled."""

import tomllib

import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest.causes import reason_of
from wind_assets.ingest.frames import read_alarms
from wind_assets.ingest.suggestions import longest_without_cause, rule_for

TEXTS = {
    "storm": """Storm shutdown; High wind speed; Max. wind speed; Wind speed too high; Error: high windspeed 26.1 m/s;
        Stop due to high wind; Sturmabschaltung; Abschaltung wegen Sturm; Arrêt vent fort; Parada por viento alto;
        Paragem por vento forte; Fermo per vento forte; Stop pga. høj vind; 大风停机""",
    "icing": """Stop: ice on the blades; Icing (stop); Ice detected by ice sensor; Rotor blade de-icing; Eisansatz;
        Eiserkennung: Rotor (Leistungsmessung); Arrêt givre; Parada por hielo en palas; Gelo nas pás;
        Ghiaccio sulle pale; Overisning af vinger; Is på vingerne; 叶片结冰停机""",
    "grid": """Grid loss; Grid fault; Mains failure; Grid voltage too low L1; Grid frequency error; Power outage;
        Substation maintenance; Netzausfall; Netzfehler; Netzstörung; Netzspannung zu niedrig; Perte réseau;
        Défaut réseau; Fallo de red; Hueco de tensión; Falha de rede; Mancanza rete; Netfejl; 电网故障; 电网掉电""",
    "curtailment": """Curtailment by grid operator: setpoint 0 kW; Stop by grid operator; TSO stop; Bat protection stop;
        Shadow flicker stop; Park master stop; Negative price stop; Einspeisemanagement; EisMan 0 %; Redispatch 2.0;
        Abschaltung durch Netzbetreiber; Schattenabschaltung; Fledermausabschaltung; Bridage chiroptères;
        Limitación del operador de red; Restrição ONS; Limitazione Terna; Nedregulering; 限电停机""",
    "low wind": "Lack of wind; Wind < start wind; Windmangel; Manque de vent; Falta de viento; Lav vind; 小风待机",
    "maintenance": "Service stop; Scheduled maintenance; Wartung; Mantenimiento; Manutenção; Manutenzione",
    "environment": "Stop: ambient temperature too low; Außentemperatur zu hoch",
    None: """Ice sensor fault; Ice detector failure; De-icing system error; Eissensor defekt; Grid side converter fault;
        Grid filter overtemperature; Grid inverter trip; Grid contactor feedback missing; Netzteil defekt;
        Netzwerkfehler; Network error; Rotor overspeed in high wind; Tower vibration in high wind; Wind sensor error;
        Gearbox derating; Grid OK; Grid restored; Curtailment ended; No ice detected; Manual stop; Device error;
        Pitch setpoint deviation; Gearbox noise; Battery low; This is a test; Red lamp fault;
        Bat. voltage low; Stop by office; Parada temporal; Fallo sensor de hielo;
        Défaut capteur de givre; 结冰传感器故障; 网侧变流器故障; Nacelle ambient temperature high; Grid connected""",
}


@pytest.mark.parametrize("cause", TEXTS)
def test_the_words_give_the_cause_in_every_language(cause):
    found = {text.strip(): reason_of(text.strip()).stop_cause for text in TEXTS[cause].split(";")}
    assert {text: other for text, other in found.items() if other != cause} == {}


def test_a_rule_goes_before_the_exports_category_and_that_before_the_words(tmp_path):
    rows = [
        ("Grid loss", "Out of Electrical Specification", ("grid", "iec category")),
        ("Icing (stop)", "Out of Environmental Specification", ("icing", "iec category")),
        ("Code 17", "Out of Environmental Specification", ("environment", "iec category")),
        ("Storm damage", "Forced outage", ("fault", "iec category")),
        ("Neighbour's complaint", "Forced outage", ("curtailment", "rule")),
        ("Grid fault in the tower", "", ("fault", "rule")),
        ("Code 18", "Grid", ("grid", "words")),
        ("High wind", "", ("storm", "words")),
        ("Pitch error", "", ("", "")),
    ]
    log = pd.DataFrame(rows, columns=["message", "iec_category", "expected"]).assign(turbine_id="A", status="Stop")
    log["started_at"] = pd.date_range("2024-01-01", periods=len(log))
    log.drop(columns="expected").to_csv(tmp_path / "log.csv", index=False)
    rules = [
        {"match": "complaint", "cause": "curtailment"},
        {"match": "in the tower", "category": "fault"},
        {"status": "Stop", "category": "fault"},
    ]
    alarms = read_alarms(tmp_path / "log.csv", FarmConfig(timezone="UTC", alarms={"rules": rules})).fillna(
        {"stop_cause": "", "stop_cause_by": ""}
    )
    assert list(zip(alarms["stop_cause"], alarms["stop_cause_by"], strict=True)) == list(log["expected"])


@pytest.mark.parametrize(
    ("code", "messages"),
    [
        ("9:1+", ["Zq", "Zq"]),
        ("", ["Zq's 17 (a)"]),
        ("", ["Zq  -1.5 kx [3] #2", "Zq 22 kx [4] #2"]),
        ("", ["甲 1", "甲 2"]),
    ],
)
def test_a_suggested_rule_can_be_pasted_and_picks_only_its_alarm(tmp_path, code, messages):
    log = pd.DataFrame({"turbine_id": "A", "message": [*messages, "Zq 18 b"], "code": [*[code] * len(messages), ""]})
    log["started_at"] = pd.date_range("2024-01-01", periods=len(log))
    log["ended_at"] = log["started_at"] + pd.to_timedelta([*[5] * len(messages), 1], "h")
    log.to_csv(tmp_path / "log.csv", index=False)
    longest, _ = longest_without_cause(read_alarms(tmp_path / "log.csv", FarmConfig(timezone="UTC")))
    config = FarmConfig.from_table(tomllib.loads(f'timezone = "UTC"\n{rule_for(longest)}'), "farm.toml")
    assert list(read_alarms(tmp_path / "log.csv", config)["stop_cause"] == "fault") == [*[True] * len(messages), False]
