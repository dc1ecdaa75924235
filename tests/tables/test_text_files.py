"""Each way of saving a text file gives the clean result, or a message that names the remedy."""

import bz2
import gzip
import lzma
import zipfile

import pandas as pd
import pytest

from lgdfit import DataError, ParameterError, read_history


def text(loans, sep=",", **forms):
    """The loans as CSV, with the cells of some columns in another form."""
    changed = {name: loans[name].map(form, na_action="ignore") for name, form in forms.items()}
    return loans.assign(**changed).to_csv(index=False, sep=sep, lineterminator="\n")


def german(number):
    return f"{number:,.3f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(loans, write, assert_clean, notes, encoding):
    history = read_history(write(text(loans).encode(encoding)))
    assert_clean(history)
    assert ("encoding_assumed" in notes(history)) == (encoding == "cp1252")


def test_another_code_page_is_named(loans, write):
    path = write(text(loans).replace("Crédit", "Кредит").encode("cp1251"))
    assert read_history(path, encoding="cp1251").segments == ["Retail", "Кредит"]
    with pytest.raises(DataError, match=r"row 3: this is not utf-8 text.*`encoding`"):
        read_history(path, encoding="utf-8")


def test_a_stray_byte_does_not_split_a_segment(loans, write):
    content = text(pd.concat([loans] * 3)).encode().replace("é".encode(), b"\xe9", 1)
    assert read_history(write(content)).segments == ["Retail", "Crédit"]


@pytest.mark.parametrize("sep", [",", ";", "\t", "|"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_separators_and_line_endings(loans, write, assert_clean, sep, ending):
    assert_clean(read_history(write(text(loans, sep).replace("\n", ending))))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files(loans, write, assert_clean, pack):
    assert_clean(read_history(write(pack(text(loans).encode()), "table.csv.gz")))


def test_a_zip_archive_of_one_file(loans, tmp_path, assert_clean):
    with zipfile.ZipFile(tmp_path / "one.zip", "w") as archive:
        archive.writestr("a.csv", text(loans))
    assert_clean(read_history(tmp_path / "one.zip"))
    with zipfile.ZipFile(tmp_path / "one.zip", "a") as archive:
        archive.writestr("b.csv", text(loans))
    with pytest.raises(DataError, match="holds 2 files"):
        read_history(tmp_path / "one.zip")


LAYOUTS = {
    "sep line": lambda t: "sep=:\n" + t.replace(",", ":"),
    "titles": lambda t: "Loss history\nExported,2024-04-26\n\n" + t,
    "padded titles": lambda t: "LGD,,,,\n,,,,\n" + t,
    "blank rows": lambda t: t.replace("A3", "\n,,,,\nA3") + "\n\n",
    "total": lambda t: t + "Total,,,1573287.74,0.49\n",
    "subtotal": lambda t: t.replace("A3", ",2007 Total,,251200.5,\nA3"),
    "footnotes": lambda t: (
        t + "\n* Provisional\nSource: risk data mart, run 12\n(8 rows affected)\n"
    ),
    "repeated header": lambda t: t.replace("A5", t.partition("\n")[0] + "\nA5"),
    "padded cells": lambda t: t.replace(",", " , "),
    "quoted cells": lambda t: "".join('"' + r.replace(",", '", "') + '"\n' for r in t.splitlines()),
    "trailing separators": lambda t: t.replace("\n", ",\n"),
    "empty first column": lambda t: "".join(f",{row}\n" for row in t.splitlines()),
    "units row": lambda t: t.replace("A1", ",yyyy-mm-dd,,EUR,\nA1"),
    "underlined header": lambda t: t.replace("A1", "--,----,---,---,---\nA1"),
    "no last line break": str.rstrip,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(loans, write, assert_clean, layout):
    assert_clean(read_history(write(LAYOUTS[layout](text(loans)))))


def test_skipped_rows_are_named(loans, write, notes):
    found = notes(read_history(write("Losses\n\n" + text(loans) + "\nTotal,,,1,1\n")))
    assert "header is in row 3" in found["title_rows"].message
    assert "row 13 ('Total')" in found["rows_skipped"].message
    assert "1 empty row" in found["blank_rows"].message


def test_a_last_default_with_little_in_it_is_no_footnote(write):
    rows = "id,default_date,lgd\nA,1 May 2007,.5\nB,1 May 2008,.5\nAcme Ltd,31 March 2009,\n"
    assert len(read_history(write(rows)).loans) == 3


def test_a_borrower_may_be_called_total(loans, write):
    assert len(read_history(write(text(loans).replace("A8", "Total"))).loans) == 8


def test_a_row_of_units_is_obeyed(write):
    history = read_history(write("year,default_rate\n,%\n2001,0.05\n2002,0.12\n2003,0.19\n"))
    assert history.periods["default_rate"].tolist() == pytest.approx([0.0005, 0.0012, 0.0019])


@pytest.mark.parametrize(
    "header",
    [
        " ID , Default Date ,SEGMENT, EAD , LGD ",
        "Loan.ID,default.date,Portfolio,Exposure at Default,Realised LGD",
        "FacilityId,DateOfDefault,AssetClass,EAD (EUR),loss_given_default",
    ],
)
def test_headers(loans, write, assert_clean, header):
    assert_clean(read_history(write(header + "\n" + text(loans).partition("\n")[2])))


def test_recovery_rate_in_percent(loans, write, assert_clean):
    table = loans.assign(**{"Recovery rate (%)": 100 - 100 * loans["lgd"]}).drop(columns="lgd")
    assert_clean(read_history(write(text(table))))


NUMBERS = {
    "decimal commas": (";", {"ead": german, "lgd": german}),
    "quoted decimal commas": (",", {"ead": german, "lgd": german}),
    "thousands commas": (",", {"ead": "{:,.2f}".format}),
    "thousands spaces": (";", {"ead": lambda x: german(x).replace(".", "\xa0"), "lgd": german}),
    "apostrophes": (";", {"ead": lambda x: f"{x:,.2f}".replace(",", "'")}),
    "dollars": (",", {"ead": "${:,.2f}".format}),
    "euros": (";", {"ead": lambda x: f"{german(x)} €", "lgd": german}),
    "accounting": (",", {"lgd": lambda x: f"({-x})" if x < 0 else x}),
    "trailing minus": (",", {"lgd": lambda x: f"{-x}-" if x < 0 else x}),
    "typographic minus": (",", {"lgd": lambda x: str(x).replace("-", "\u2212")}),
    "percent signs": (",", {"lgd": "{:.1%}".format}),
    "bare percent": (",", {"lgd": lambda x: round(100 * x, 1)}),
    "exponents": (",", {"ead": "{:.10E}".format}),
}


@pytest.mark.parametrize("form", NUMBERS)
def test_numbers(loans, write, assert_clean, form):
    sep, forms = NUMBERS[form]
    assert_clean(read_history(write(text(loans, sep, **forms))))


@pytest.mark.parametrize("missing", ["N/A", "-", "#N/A", "n.a.", "NULL", ".", " "])
def test_missing_values(loans, write, assert_clean, missing):
    assert_clean(read_history(write(loans.to_csv(index=False, na_rep=missing))))


def test_an_unclear_decimal_mark_is_asked_for(write):
    path = write("year;ead;loss\n2001;1.200;300\n2002;2.400;600\n2003;800;200\n")
    with pytest.raises(DataError, match=r"row 2, column 'ead'.*decimal="):
        read_history(path)
    assert read_history(path, decimal="comma").loans["lgd"].tolist() == [0.25] * 3


@pytest.mark.parametrize("separator", [".", ","])
def test_counts_have_no_decimals(write, separator):
    rows = "year;obligors;defaults\n2001;1_200;3\n2002;12_000;6\n2003;800;2\n"
    history = read_history(write(rows.replace("_", separator)))
    assert history.periods["obligors"].tolist() == [1200, 12000, 800]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y-%m-%dT09:30:00", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%d.%m.%Y", "%d.%m.%y",
        "%m/%d/%Y", "%m/%d/%Y 12:00 AM", "%d-%b-%y", "%d%b%Y", "%d%b%Y:00:00:00", "%B %d, %Y",
    ],
)  # fmt: skip
def test_dates(loans, write, assert_clean, form):
    rows = text(loans, default_date=lambda day: day.strftime(form).upper())
    assert_clean(read_history(write(rows)))


def test_excel_serial_dates(loans, write, assert_clean):
    # Excel shows 39903 as 31 March 2009.
    rows = text(loans, default_date=lambda day: 39903 + (day - pd.Timestamp("2009-03-31")).days)
    assert_clean(read_history(write(rows)))


def test_an_unclear_date_order_is_asked_for(write):
    path = write("default_date,lgd\n01/02/2007,.5\n03/04/2008,.5\n05/06/2009,.5\n")
    with pytest.raises(DataError, match=r"row 2.*date_order="):
        read_history(path)
    for order, months in (("dmy", [2, 4, 6]), ("mdy", [1, 3, 5])):
        assert (
            read_history(path, date_order=order).loans["default_date"].dt.month.tolist() == months
        )


@pytest.mark.parametrize("form", ["2009Q{}", "2009-q{}", "Q{} 2009", "{}Q09"])
def test_quarters(write, form):
    rows = "".join(f"{form.format(q)},100,{q}\n" for q in (1, 2, 3))
    history = read_history(write("period,obligors,defaults\n" + rows))
    assert history.periods_per_year == 4
    assert history.periods.index.tolist() == ["2009Q1", "2009Q2", "2009Q3"]


def test_labels_that_differ_in_case_or_padding(loans, write, assert_clean, notes):
    rows = (
        text(loans).replace("Retail,720", " RETAIL ,720").replace("Crédit,800", "Cre\u0301dit,800")
    )
    history = read_history(write(rows))
    assert_clean(history)
    assert "labels_merged" in notes(history)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("800.0", "about 800", r"row 5, column 'ead': 'about 800' is not a number"),
        ("800.0", "0", r"row 5, column 'ead': an exposure of 0"),
        ("800.0", "1,800", r"row 5: .*Put quotes|row 5, column 'lgd'"),
        ("720.0", "1,720", r"row 9: more cells than the 5"),
        ("720.0", '"720,5"', r"row 9, column 'ead'.*another decimal mark"),
        ("A3,", '"A3,', r"row 4: a quotation mark"),
        ("2008-06-25", "2008-06-31", r"row 5, column 'default_date'.*not a date"),
        ("2008-06-25", "9999-12-31", r"row 5, column 'default_date'"),
        ("2008-06-25", "", r"row 5, column 'default_date': the date is missing"),
        ("2008-06-25", "2008", r"not the same kind of period"),
        ("segment", "LGD", r"could both be 'lgd'"),
        ("lgd", "outcome", r"no column 'lgd'.*'outcome'.*columns={'lgd': HEADER}"),
    ],
)
def test_faults_are_placed(loans, write, old, new, message):
    with pytest.raises(DataError, match=r"table\.csv.*(" + message + ")"):
        read_history(write(text(loans.fillna(0.5)).replace(old, new)))


def test_two_currencies_in_a_column(write):
    with pytest.raises(DataError, match=r"row 3.*one currency"):
        read_history(write("year,ead,lgd\n2001,$10,.5\n2002,€10,.5\n2003,$10,.5\n"))


def test_a_short_row_is_a_warning(loans, write, notes):
    history = read_history(write(text(loans).replace("45000.0,", "")))
    assert notes(history)["uneven_rows"].serious


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "is empty"), ("year,lgd\n", "no rows"), ("<html></html>", "not a table")],
)
def test_files_without_a_table(write, content, message):
    with pytest.raises(DataError, match=message):
        read_history(write(content))


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(DataError, match="Cannot read"):
        read_history(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="is a folder"):
        read_history(tmp_path)
    with pytest.raises(ParameterError, match="path or a pandas DataFrame"):
        read_history([1, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"ead": "size"}}, "no header 'size'"),
        ({"columns": {"exposure": "ead"}}, "Unknown column name"),
        ({"units": {"ead": "percent"}}, "Unknown rate column"),
        ({"units": {"lgd": "%%"}}, "Unknown unit"),
        ({"sheet": "Defaults"}, "not a workbook"),
        ({"encoding": "klingon"}, "Unknown encoding"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(loans, write, options, message):
    with pytest.raises((DataError, ParameterError), match=message):
        read_history(write(text(loans)), **options)
