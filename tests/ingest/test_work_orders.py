import pytest

from tests.ingest.onboarding import listed, onboard


def order(read, text, order_type="", **settings):
    content = f"Turbine;Start;Order type;Description\nT1;2023-01-01;{order_type};{text}\n"
    return read(content, kind="work_orders", **settings).iloc[0]


@pytest.mark.parametrize(
    ("text", "order_type", "kind"),
    [
        ("Annual service with an oil sample of the gearbox", "", "preventive"),
        ("Inspection of the switchgear", "", "inspection"),
        ("Gearbox noise", "", "corrective"),
        ("Leak repaired during the annual service", "", "corrective"),
        ("Gearbox bearing replaced", "PM02", "preventive"),
        ("Gearbox endoscopy", "CM", "corrective"),
    ],
)
def test_the_type_gives_the_kind_and_then_the_text(read, text, order_type, kind):
    assert order(read, text, order_type)["kind"] == kind


def test_a_farms_rules_come_first(read):
    rules = [{"type": "^ZX$", "kind": "inspection"}, {"match": "unit 7", "component": "yaw"}]
    assert order(read, "Gearbox of unit 7 repaired", "ZX", rules=rules)[["kind", "component"]].tolist() == [
        "inspection",
        "yaw",
    ]


@pytest.mark.parametrize(
    ("text", "component", "kind"),
    [
        ("Swap GBX IMS bearing, generator side", "gearbox", "corrective"),
        ("NDE bearing of the generator exchanged", "generator_bearing", "corrective"),
        ("Generator replaced after gearbox failure", "generator", "corrective"),
        ("Inspection of the switchgear", "other", "inspection"),
        ("New headgear and climbing gear", "other", "corrective"),
        ("Transformer: dehydrating breather renewed", "transformer", "preventive"),
        ("Gear oil and filter change", "gearbox", "preventive"),
        ("Gear oil pump replaced", "gearbox", "corrective"),
        ("Blade inspection, no damage", "rotor", "inspection"),
        ("Blade inspection found a crack", "rotor", "inspection"),
        ("Hauptlager getauscht", "main_bearing", "corrective"),
        ("Jahreswartung Umrichter", "converter", "preventive"),
        ("Sustitución rodamiento generador", "generator_bearing", "corrective"),
        ("Inspeção da caixa multiplicadora", "gearbox", "inspection"),
        ("Vidange du multiplicateur", "gearbox", "preventive"),
        ("Riparazione centralina idraulica", "hydraulic_group", "corrective"),
        ("Udskiftning af krøjemotor", "yaw", "corrective"),
        ("变桨电池定检", "pitch", "preventive"),
    ],
)
def test_the_words_give_the_part_and_the_kind(read, text, component, kind):
    assert order(read, text)[["component", "kind"]].tolist() == [component, kind]


SAP = (
    "Order;Order Type;Functional location;Short text;Basic start date;System status\n"
    "81;PM01;P7-WTG03-MDK;Gearbox work;14.05.2023;REL TECO\n"
    "82;PM02;P7-WTG04;Gearbox work;15.05.2023;CLSD\n"
    "83;PM01;P7-SUB;Fence mended;16.05.2023;TECO\n"
    "84;PM01;P7-WTG04-MKA;Generator to be changed;17.05.2023;CRTD PRC\n"
)
MAXIMO = (
    "WONUM,DESCRIPTION,ASSETNUM,LOCATION,WORKTYPE,STATUS,REPORTDATE,ACTSTART\n"
    "81,Gearbox work,501,WTG03,EM,COMP,2023-05-01,2023-05-14\n"
    "82,Gearbox work,502,WTG04,PM,CLOSE,2023-05-02,2023-05-15\n"
    "83,Road mended,,,CM,CLOSE,2023-05-03,2023-05-16\n"
    "84,Generator to be changed,502,WTG04,CM,INPRG,2023-05-04,\n"
)


@pytest.mark.parametrize("content", [SAP, MAXIMO], ids=["SAP", "Maximo"])
def test_an_export_loads_as_it_comes_and_rows_not_for_us_are_noted(read, tmp_path, caplog, content):
    for orders in (
        read(content, kind="work_orders"),
        onboard(tmp_path, {"work_orders/a.csv": content}).read("work_orders"),
    ):
        assert listed(orders, "turbine_id", "started_at", "kind") == [
            ["WTG03", "14 00:00", "corrective"],
            ["WTG04", "15 00:00", "preventive"],
        ]
    assert "line 4: skipped 1 row" in caplog.text and "line 5: skipped 1 row" in caplog.text


def test_a_location_is_not_the_turbine_where_something_else_names_it(read):
    content = "Date,Location,Description\n2023-05-14,Nacelle,Leak\n"
    assert read(content, kind="work_orders", turbine="T1")["turbine_id"][0] == "T1"


def test_a_wrong_column_is_refused_rather_than_all_rows_passed_over(refusal):
    content = "Turbine,Start,Description\n" + "T1,,Leak\n" * 3
    assert "all 3 rows are without a start" in refusal(content, kind="work_orders")


@pytest.mark.parametrize(
    "text",
    [
        "Inspection of gearbox: filter clogged, pump OK, not repaired yet",
        "Gearbox vibration measurement",
        "Gearbox noise investigated, no repair needed",
        "Gearbox bearing has not yet been replaced",
        "Gearbox leak, repair not possible today",
        "Gearbox checked, no need to replace the bearing",
        "Gearbox endoscopy: pitting on HSS bearing, replacement recommended",
        "Gearbox visually examined, oil leak found, will be fixed in spring",
        "Gearbox inspected, nothing replaced",
        "Gearbox oil test",
        "Unable to repair the gearbox",
        "Gearbox: no parts changed",
        "Gearbox hot, monitored only",
        "Gearbox OK",
        "Gearbox temperature readings taken",
        "Gearbox wasn't repaired",
        "Getriebe noch nicht repariert",
        "Getriebe: keine Reparatur erforderlich",
        "Schwingungsmessung Getriebe",
        "Medición de vibraciones multiplicadora",
        "Multiplicadora aún no se ha reparado",
        "Multiplicateur pas encore réparé",
        "Gear ikke repareret endnu",
        "齿轮箱振动测量",
        "齿轮箱尚未修复",
    ],
)
def test_work_that_only_looks_or_that_denies_a_repair_is_an_inspection(read, text):
    assert order(read, text)[["component", "kind"]].tolist() == ["gearbox", "inspection"]


@pytest.mark.parametrize(
    ("text", "order_type", "is_assumed"),
    [
        ("Gearbox", "", True),
        ("Crew on site for the gearbox", "", True),
        ("Gearbox bearing damaged, needs replacement", "", True),
        ("Gearbox bearing replacement planned", "PM01", True),
        ("Gearbox leak reported", "", True),
        ("Annual service: gearbox leaks", "", True),
        ("Gearbox fan replaced, bearing not repaired yet", "", True),
        ("Gearbox inspected, not repaired yet", "PM01", True),
        ("Gearbox bearing damaged, spare part ordered", "", True),
        ("Gearbox alarm reset", "", True),
        ("Gearbox bearing had to be replaced", "", False),
        ("Gearbox", "PM01", False),
        ("Gearbox bearings damaged", "", False),
        ("High temperature gearbox", "", False),
        ("Gearbox inspected and bearing replaced", "", False),
        ("Gearbox bearing replaced, no further repair needed", "", False),
        ("Gearbox pump not running replaced", "", False),
        ("No oil pressure gearbox pump replaced", "", False),
        ("Gearbox seal replaced no leaks", "", False),
        ("Gearbox repaired without crane", "", False),
        ("Gearbox measuring cable replaced", "", False),
    ],
)
def test_a_repair_is_assumed_unless_type_or_text_show_it(read, text, order_type, is_assumed):
    assert order(read, text, order_type)[["kind", "is_assumed"]].tolist() == ["corrective", is_assumed]
