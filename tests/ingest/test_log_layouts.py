"""Logs of unknown vendors, read with the proposed settings alone."""

import re

import pytest

from tests.ingest.onboarding import listed, onboard, scada_file

TWO = [["B1", "14 08:00", "14 09:00", "gearbox"], ["B2", "15 10:00", "15 10:30", "yaw"]]
A, B, C, D = "2023-05-14 08:00", "2023-05-14 09:00", "2023-05-15 10:00", "2023-05-15 10:30"


def spreadsheet_xml(rows):
    cells = ("".join(f'<Cell><Data ss:Type="String">{cell}</Data></Cell>' for cell in row) for row in rows)
    body = "".join(f"<Row>{row}</Row>" for row in cells)
    return f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="Log"><Table>{body}</Table></Worksheet></Workbook>'


ALARMS = {
    "a comment longer than the message": (
        f"assetId,from,to,eventNo,eventText,note\nB1,{A},{B},7,Gear fault,a crew went up and looked at the yaw\n"
        f"B2,{C},{D},9,Yaw fault,the router was swapped on the next day\n"
    ),
    "German, with dates and times apart": (
        "Anlage;Datum;Uhrzeit;Dauer;Ende Datum;Ende Uhrzeit;Nr.;Meldung\n"
        "B1;14.05.2023;08:00:00;01:00:00;14.05.2023;09:00:00;7;Störung Getriebeölpumpe\n"
        "B2;15.05.2023;10:00:00;00:30:00;15.05.2023;10:30:00;9;Fehler Azimutmotor\n"
    ),
    "Spanish, with named months": (
        "Aerogenerador;Fecha inicio;Fecha fin;Código;Descripción\n"
        "B1;14-mayo-2023 08:00;14-mayo-2023 09:00;7;Fallo bomba multiplicadora\n"
        "B2;15-mayo-2023 10:00;15-mayo-2023 10:30;9;Fallo motor de giro\n"
    ),
    "Chinese": (
        "序号,机组编号,故障名称,开始时间,复位时间\n1,B1,齿轮箱油泵故障,2023年5月14日 08:00,2023年5月14日 09:00\n"
        "2,B2,偏航故障,2023年5月15日 10:00,2023年5月15日 10:30\n"
    ).encode("gb18030"),
    "headers in a language that we lack": (
        f"Zařízení,Začátek,Konec,Popis\nB1,{A},{B},Gear fault\nB2,{C},{D},Yaw fault\n"
    ),
    "a stop, and then a start": f"WTG,Stop time,Start time,Cause\nB1,{A},{B},Gear fault\nB2,{C},{D},Yaw fault\n",
    "grouped, with running numbers and totals": (
        "Report;May\nUnit;Start;End;Text\nHill farm;;;\n"
        f"B1;;;\n1;{A};{B};Gear fault\n;;;1 stop\nB2;;;\n2;{C};{D};Yaw fault\n"
    ),
    "grouped, with short headings": f"Start;End;Text\nUnit: B1\n{A};{B};Gear fault\nUnit: B2\n{C};{D};Yaw fault\n",
    "grouped, with the header above each group": (
        f"Turbine: B1\nStart;End;Text\n{A};{B};Gear fault\n\nTurbine: B2\nStart;End;Text\n{C};{D};Yaw fault\n"
    ),
    "a column of states per turbine": (
        "Time,Hill.B1.State,Hill.B2.State\n"
        f"{A},Gear fault,0\n2023-05-14 08:30,Gear fault,\n{B},0,\n{C},,Yaw fault\n{D},,0\n"
    ),
    "a column of flags per alarm": (
        f"Time,Turbine,Gear fault,Yaw fault\n{A},B1,1,0\n{A},B2,0,0\n{B},B1,0,0\n{C},B2,0,1\n{D},B2,0,0\n"
    ),
    "a row when it comes and one when it goes": (
        f"Time,Turbine,Code,Text,State\n{A},B1,7,Gear fault,Active\n{B},B1,7,Gear fault,Cleared\n"
        f"{C},B2,9,Yaw fault,Active\n{D},B2,9,Yaw fault,Cleared\n"
    ),
    "Excel 2003 XML": spreadsheet_xml(
        [["Unit", "Start", "End", "Text"], ["B1", A, B, "Gear &amp; oil fault"], ["B2", C, D, "Yaw fault"]]
    ),
    "an HTML table": (
        "<html><body><table><tr><th>Unit<th>Start<th>End<th>Text"
        f"<tr><td>B1<td>{A}<td>{B}<td><b>Gear</b>&nbsp;fault<tr><td>B2<td>{C}<td>{D}<td>Yaw fault</table></body></html>"
    ),
    "a list with rules and bars": (
        f"{'-' * 9}\n|Unit|Start|End|Text|\n|{'-' * 7}|\n|B1|{A}|{B}|Gear fault|\n|B2|{C}|{D}|Yaw fault|\n{'-' * 30}\n"
    ),
}


@pytest.mark.parametrize("layout", ALARMS)
def test_an_alarm_log_is_read_with_the_proposed_settings(tmp_path, layout):
    alarms = onboard(tmp_path, {"alarms/log.xls": ALARMS[layout]}).read("alarms")
    assert listed(alarms, "turbine_id", "started_at", "ended_at", "component") == TWO
    assert set(alarms["category"]) == {"fault"}


def test_several_kinds_of_log_in_one_folder_and_their_flags(tmp_path):
    files = {
        "alarms/B1 errors.csv": f"When,No,Name,IsError\n{A},5,Air missing,yes\n{B},0,Zzz,no\n",
        "alarms/B1 notices.csv": f"Raised;Name;Long text;Warning\n{C};N7;Tank;1\n",
    }
    alarms = onboard(tmp_path, files).read("alarms")
    expected = [["B1", "Air missing", "fault"], ["B1", "Zzz", "routine"], ["B1", "Tank", "warning"]]
    assert listed(alarms, "turbine_id", "message", "category") == expected


def test_a_file_can_be_given_its_status(read):
    content = f"Turbine,Start,Message\nB1,{A},Xyz\n"
    files = [{"match": "warn*", "status": "warning"}]
    assert [read(content, name, "alarms", files=files)["category"][0] for name in ("warn.csv", "a.csv")] == [
        "warning",
        "unclassed",
    ]


def test_following_the_advice_on_a_column_per_turbine(read, refusal):
    content = f"Time,Hill.B1.Event,Hill.B2.Event\n{A},41,0\n{B},52.00,\n{C},0.00,7\nTotal,2,1\n"
    pattern = re.search("tag_pattern = '(.*?)'", refusal(content, kind="alarms"))[1]
    assert listed(read(content, kind="alarms", tag_pattern=pattern), "turbine_id", "code", "ended_at") == [
        ["B1", "41", "14 09:00"],
        ["B1", "52", "15 10:00"],
        ["B2", "7", ""],
    ]


def test_following_the_advice_on_merged_cells(read, refusal):
    content = "Turbine,Start,Message\n" + "".join(
        f"{name},2023-05-1{at},x\n" for at, name in enumerate(["B1", "", "", "B2", "", ""])
    )
    assert "grouped = true" in refusal(content, kind="alarms")
    assert list(read(content, kind="alarms", grouped=True)["turbine_id"]) == ["B1"] * 3 + ["B2"] * 3


def test_numbered_turbines_under_a_heading_stay_turbines(read):
    content = f"Turbine,Start,Message\nPark 2,,\n7,{A},x\n7,{B},x\n3,{C},x\n"
    assert list(read(content, kind="alarms")["turbine_id"]) == ["3", "7", "7"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("发电机轴承温度高", "gb18030"),
        ("發電機軸承溫度過高", "big5"),
        ("発電機の軸受温度が高い", "cp932"),
        ("増速機油圧低下", "cp932"),
        ("발전기 베어링 온도 높음", "cp949"),
        ("Перегрев подшипника генератора", "cp1251"),
        ("Перегрев подшипника генератора", "cp866"),
    ],
)
def test_the_encoding_is_proposed(tmp_path, refusal, text, encoding):
    content = f"Turbine,Start,Message\nB1,{A},{text}\n".encode(encoding)
    assert f'encoding = "{encoding}"' in refusal(content, kind="alarms")
    farm = onboard(tmp_path, {"alarms/a.csv": content})
    assert ("encoding" in farm.unsure(), farm.read("alarms")["message"][0]) == (True, text)


def test_a_logs_names_for_the_turbines_are_matched_to_those_of_scada(tmp_path):
    files = {"scada/a.csv": scada_file(Power=[1]), "alarms/a.csv": f"Unit,Start,Text\nWEA 01,{A},Gear fault\n"}
    farm = onboard(tmp_path, files)
    assert ("turbine_names" in farm.unsure(), farm.read("alarms")["turbine_id"][0]) == (True, "T1")


def test_markup_that_is_cut_short_or_empty_is_refused(refusal):
    assert "cut short" in refusal(ALARMS["Excel 2003 XML"][:-40], kind="alarms")
    assert "no sheet or table" in refusal("<html><body>Please log in</body></html>", kind="alarms")


def test_excel_xml_with_skipped_cells_and_typed_values(read):
    cell = '<ss:Cell{}><ss:Data ss:Type="{}">{}</ss:Data></ss:Cell>'.format
    header = "".join(cell("", "String", name) for name in ("turbine_id", "ts", "hub_temp_c", "active_power_kw"))
    row = (
        cell("", "Number", 7) + cell("", "DateTime", "2023-05-14T08:00:00.000") + cell(' ss:Index="4"', "Number", 1.234)
    )
    content = f"<?xml version='1.0'?><ss:Table><ss:Row>{header}</ss:Row><ss:Row>{row}</ss:Row></ss:Table>"
    assert listed(read(content.encode("utf-16")).fillna(0), "turbine_id", "ts", "hub_temp_c", "active_power_kw") == [
        ["7", "14 08:00", 0, 1.234]
    ]
