import io

import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import refusal, said, table, values
from workbench.reading.reader import read_dataset

WORDS = {
    "gbk": ["收入", "住房", "自有", "租房"],
    "big5": ["貸款金額", "性別", "男", "女"],
    "cp932": ["年収", "住居", "持ち家", "賃貸"],
    "cp949": ["소득", "주거", "자가", "전세"],
    "cp1251": ["Доход", "Жильё", "Аренда", "Своё"],
    "koi8-r": ["Доход", "Жилье", "Аренда", "Свое"],
    "cp1250": ["Dochód", "Miasto", "Łódź", "Częstochowa"],
    "windows-1250": ["Příjem", "Bydlení", "nájem", "vlastní"],
    "cp1253": ["Εισόδημα", "Κατοικία", "Ενοίκιο", "Ιδιόκτητη"],
    "cp1254": ["Gelir", "Şehir", "İzmir", "Muğla"],
    "cp1255": ["הכנסה", "דיור", "שכירות", "בעלות"],
    "cp1256": ["الدخل", "السكن", "إيجار", "ملك"],
    "cp874": ["รายได้", "ที่อยู่", "เช่า", "บ้าน"],
    "cp1252": ["Año", "Ciudad", "Bogotá", "A Coruña"],
    "latin-1": ["Größe", "Name", "Müller", "Muñoz"],
    "windows-1252": ["Beløb (€)", "By", "Århus", "Ærø"],
}
LOANS = pd.DataFrame(
    {
        "id": [1, 2, 30, 4],
        "amount": [1200.5, None, 80.25, 15000],
        "home": ["Own", "Rent free", "Own", "Rent"],
        "bad": [0, 1, 0, 0],
    }
)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_stray_nul_does_not_change_the_encoding(tmp_path, encoding):
    (tmp_path / "a.csv").write_bytes(
        "id,home\n1,Loué\0\n2,Hébergé\n3,Propriétaire".encode(encoding)
    )
    assert values(read_dataset(tmp_path / "a.csv"), "home")[1:] == ["Hébergé", "Propriétaire"]


@pytest.mark.parametrize("encoding", WORDS)
def test_the_encoding_is_told_from_a_few_words_among_many_digits(tmp_path, encoding):
    amount, home, *levels = WORDS[encoding]
    lines = [f"id,{amount},{home}", *(f"{n},{37 * n % 1000},{levels[n % 2]}" for n in range(300))]
    (tmp_path / "a.csv").write_bytes("\n".join(lines).encode(encoding))
    data = read_dataset(tmp_path / "a.csv")
    assert data.names == ["id", amount, home] and values(data, home)[:2] == levels
    assert "Set the encoding" in said(data)


@pytest.mark.parametrize(
    "text",
    [
        LOANS.to_csv(sep=" ", index=False),
        LOANS.to_csv(sep=" ", index=False, decimal=",", na_rep="NA"),
        LOANS.to_string(index=False, na_rep=""),
        LOANS.to_string(index=False, na_rep="NA"),
        "id  amount  home  bad\n--- ---\n 1 1200.5 Own 0 \n"
        '2 NA "Rent free" 1\n30 80.25 Own 0\n4 15000 Rent 0',
        '"id" "amount" "home" "bad"\n"1" 1 1200.5 "Own" 0\n'
        '"2" 2 NA "Rent free" 1\n"3" 30 80.25 "Own" 0\n"4" 4 15000 "Rent" 0\n',
    ],
)
def test_cells_parted_by_spaces(text):
    data = table(text)
    clean = table(LOANS.to_csv(index=False))
    pd.testing.assert_frame_equal(data.frame[clean.names], clean.frame)
    assert data.options.separator == " "


def test_spaces_that_leave_a_cells_column_open_are_refused():
    text = "id amount age bad\n" + "1 500 30 0\n" * 5 + "2 40 1\n" + "3 700 50 0\n" * 5
    assert "Row 7 has 3 cells" in str(refusal(table, text))


@pytest.mark.parametrize("text", ["full name\nAl Bo\nCy Do", "loan term\n36 months\n60 months"])
def test_one_column_with_spaces_in_it_stays_one(text):
    assert table(text).names == list(pd.read_csv(io.StringIO(text)))


@pytest.mark.parametrize(
    "odd", ["5", "007", "-0", "", "1.5", "0x1F", " 7", "99999999999", "999999999"]
)
def test_a_long_file_is_read_on_several_cores_as_it_was_typed(tmp_path, odd):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"id": range(60_000), "late": random.integers(-2, 9, 60_000)}).astype(str)
    frame["amount"] = random.integers(100, 9000, 60_000).astype(str)
    frame.loc[41_000, "late"] = frame.loc[3, "amount"] = odd
    frame.to_csv(tmp_path / "a.csv", index=False, lineterminator="\r\n" if len(odd) % 2 else "\n")
    data = read_dataset(tmp_path / "a.csv")
    for name in frame:
        assert data.typed[name].astype(object).fillna("").tolist() == frame[name].tolist()
    assert data.numbers("id").tolist() == list(range(60_000))


def test_ids_that_an_export_wrapped_for_excel():
    assert values(table('id,b\n="00123",1\n"=""00124""",2'), "id") == ["00123", "00124"]
