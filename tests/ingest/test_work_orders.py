import pytest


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
