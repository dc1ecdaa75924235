"""Workbooks, Parquet, SAS and Stata."""

import datetime as dt
import gzip
import zipfile
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from lgdfit import DataError, read_history

SAS = Path(__file__).parent / "files" / "defaults.sas7bdat.gz"
ANNUAL = [["year", "mean_lgd"], [2001, 0.4], [2002, 0.5], [2003, 0.6]]


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def save_xlsx(path, sheets, number_format, from_1904=False):
    options = {"default_date_format": "dd/mm/yyyy", "date_1904": from_1904}
    with xlsxwriter.Workbook(path, options) as book:
        style = book.add_format({"num_format": number_format})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell, style if isinstance(cell, float) else None)


def save_xls(path, sheets, number_format, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    date, number, other = (xlwt.easyxf("", f) for f in ("DD/MM/YYYY", number_format, "General"))
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                style = date if isinstance(cell, dt.date) else other
                sheet.write(i, j, cell, number if isinstance(cell, float) else style)
    book.save(path)


@pytest.fixture(params=["xlsx", "xls"])
def workbook(request, tmp_path):
    def save(number_format="General", from_1904=False, **sheets):
        path = tmp_path / f"book.{request.param}"
        (save_xlsx if request.param == "xlsx" else save_xls)(path, sheets, number_format, from_1904)
        return path

    return save


def test_a_sheet_with_titles_and_a_total(workbook, loans, assert_clean):
    rows = [["Loss history"], [], *rows_of(loans), [], ["Total", None, None, 1573287.74]]
    path = workbook(Notes=[["Made by", "Risk"]], Data=[[None, *row] for row in rows])
    assert_clean(read_history(path))


def test_defaults_and_cohorts_on_two_sheets(workbook, loans, cohorts, assert_clean, notes):
    path = workbook(Book=rows_of(cohorts), Losses=rows_of(loans))
    for options in ({}, {"sheet": "losses"}, {"cohorts_sheet": "Book"}, {"cohorts": path}):
        assert_clean(read_history(path, **options), cohorts)
    assert "'Book'" in notes(read_history(path))["cohorts_sheet"].message
    assert read_history(path, sheet="Book").loans is None


def test_two_sheets_of_defaults_need_a_choice(workbook, loans, assert_clean):
    path = workbook(Old=rows_of(loans.assign(lgd=0.5)), New=rows_of(loans))
    with pytest.raises(DataError, match="sheet="):
        read_history(path)
    with pytest.raises(DataError, match="Choose from: 'Old', 'New'"):
        read_history(path, sheet="Newer")
    assert_clean(read_history(path, sheet="New"))


@pytest.mark.parametrize(
    ("number_format", "divisor"), [("0.00%", 1), ("0.00", 100), ('0.00"%"', 100)]
)
def test_the_cell_format_settles_a_percent_header(workbook, number_format, divisor):
    rows = [["Year", "Default rate (%)"], [2001, 0.12], [2002, 0.3], [2003, 0.08]]
    rates = read_history(workbook(number_format, Data=rows)).periods["default_rate"]
    assert (rates * divisor).tolist() == pytest.approx([0.12, 0.3, 0.08])


def test_a_fault_is_placed_by_sheet_and_row(workbook, loans):
    rows = [["Title"], *rows_of(loans)]
    rows[4][3] = True
    with pytest.raises(DataError, match="sheet 'Data', row 5, column 'ead': 'True' is not a"):
        read_history(workbook(Data=rows))


def test_text_among_true_numbers_and_dates(workbook, loans, assert_clean):
    rows = rows_of(loans)
    rows[1][1], rows[1][3], rows[2][3] = "14.03.2007", "1.200,50", "250.000"
    assert_clean(read_history(workbook(Data=rows)))


def test_dates_that_a_spreadsheet_half_converted(workbook, notes):
    dates = [dt.date(2007, 3, 4), "23/04/2008", dt.date(2008, 1, 11), "30/06/2009"]
    path = workbook(Data=[["default_date", "lgd"], *([day, 0.5] for day in dates)])
    assert notes(read_history(path))["dates_swapped"].serious


def test_an_empty_workbook(workbook):
    with pytest.raises(DataError, match="is empty"):
        read_history(workbook(Data=[]))


def test_merged_years_error_cells_and_hidden_sheets(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet, hidden = book.add_worksheet(), book.add_worksheet()
        hidden.write_row(0, 0, ["year", "lgd"])
        hidden.hide()
        sheet.write_row(0, 0, ["year", "lgd"])
        sheet.write_column(1, 1, [0.1, 0.2, 0.3, 0.4, 0.5])
        sheet.write_formula(6, 1, "=NA()", None, "#N/A")
        for i, year in enumerate([2001, 2002, 2003]):
            sheet.merge_range(2 * i + 1, 0, 2 * i + 2, 0, year)
    periods = read_history(tmp_path / "book.xlsx").periods
    assert periods["defaults"].tolist() == [2, 2, 2]
    assert periods["mean_lgd"].tolist() == pytest.approx([0.15, 0.35, 0.5])


def test_a_stray_cell_far_away_is_refused(loans, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "lgd"])
        sheet.write("XFD1048576", "x")
    with pytest.raises(DataError, match="stray cells"):
        read_history(tmp_path / "book.xlsx")


def test_a_coloured_cell_far_away_is_no_part_of_the_table(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(ANNUAL):
            sheet.write_row(i, 0, row)
        sheet.write_blank("XFD1048576", None, book.add_format({"bg_color": "red"}))
    assert read_history(tmp_path / "book.xlsx").periods["mean_lgd"].tolist() == [0.4, 0.5, 0.6]


@pytest.mark.parametrize("hidden", [False, True])
def test_a_stray_cell_counts_only_on_a_sheet_that_is_read(tmp_path, hidden):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet, scrap = book.add_worksheet("Data"), book.add_worksheet("Scrap")
        for i, row in enumerate(ANNUAL):
            sheet.write_row(i, 0, row)
        scrap.write("XFD1048576", "x")
        scrap.hidden = hidden
    assert read_history(tmp_path / "book.xlsx").periods["mean_lgd"].tolist() == [0.4, 0.5, 0.6]
    with pytest.raises(DataError, match=r"sheet 'Scrap' has more than .* stray cells"):
        read_history(tmp_path / "book.xlsx", sheet="Scrap")


@pytest.mark.parametrize(("number_format", "divisor"), [("0.00%", 1), ("0.00", 100)])
def test_strict_open_xml(tmp_path, number_format, divisor):
    rows = [["Year", "Default rate (%)"], [2001, 0.8], [2002, 0.3], [2003, 0.4]]
    save_xlsx(tmp_path / "a.xlsx", {"Data": rows}, number_format)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as usual:
        parts = {name: usual.read(name).decode() for name in usual.namelist()}
    with zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name, text in parts.items():
            for area in ("spreadsheetml", "officeDocument", "drawingml"):
                text = text.replace(
                    f"schemas.openxmlformats.org/{area}/2006", f"purl.oclc.org/ooxml/{area}"
                )
            strict.writestr(name, text)
    rates = read_history(tmp_path / "strict.xlsx").periods["default_rate"]
    assert (rates * divisor).tolist() == pytest.approx([0.8, 0.3, 0.4])


def test_serial_numbers_from_1904(workbook, loans, assert_clean, notes):
    serials = (loans["default_date"] - pd.Timestamp("1904-01-01")).dt.days
    rows = rows_of(loans.assign(default_date=serials))
    rows[1][1], rows[2][1] = dt.date(2007, 3, 14), rows[2][1] + 0.75
    history = read_history(workbook(from_1904=True, Data=rows))
    assert_clean(history)
    assert "7 dates" in notes(history)["date_system"].message


@pytest.mark.parametrize(
    "times", [(2007, 2008, 2009), (200703, 200803, 200903), (20070331, 20080331, 20090331)]
)
def test_other_numbers_are_no_serials(workbook, times, notes):
    rows = [["year", "obligors", "defaults"], *([time, 38_000, 5] for time in times)]
    history = read_history(workbook(from_1904=True, Data=rows))
    assert history.periods["obligors"].to_dict() == dict.fromkeys([2007, 2008, 2009], 38_000)
    assert "date_system" not in notes(history)


def save_ods(path, rows, before="", after=""):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        stored = "" if kind == "string" else f' office:value="{value}"'
        return (
            f'<table:table-cell office:value-type="{kind}"{stored}><text:p>{value}</text:p>'
            "</table:table-cell>"
        )

    body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Data">{body}{after}</table:table>'
        book.writestr("content.xml", before + table)
    return path


@pytest.mark.parametrize(
    ("null_date", "years"),
    [(None, [2001, 2002, 2003]), (None, [37000, 37365, 37730]), (1904, [35538, 35903, 36268])],
)
def test_open_document(tmp_path, null_date, years):
    rows = [["year", "mean_lgd"], *zip(years, [0.4, 0.5, 0.6], strict=True)]
    epoch = f'<table:null-date table:date-value="{null_date}-01-01"/>' if null_date else ""
    means = read_history(save_ods(tmp_path / "book.ods", rows, epoch)).periods["mean_lgd"]
    assert means.to_dict() == {2001: 0.4, 2002: 0.5, 2003: 0.6}


def test_a_far_cell_of_an_open_document_counts_if_it_has_a_value(tmp_path):
    far = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/>'
        '</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="999"/>'
        "<table:table-cell {}/></table:table-row>"
    )
    path = save_ods(tmp_path / "book.ods", ANNUAL, after=far.format('table:style-name="red"'))
    assert read_history(path).periods["mean_lgd"].tolist() == [0.4, 0.5, 0.6]
    save_ods(path, ANNUAL, after=far.format('office:value-type="float" office:value="1"'))
    with pytest.raises(DataError, match="stray cells"):
        read_history(path)


def test_parquet(loans, tmp_path, write, assert_clean):
    path = tmp_path / "loans.parquet"
    loans.to_parquet(path)
    assert_clean(read_history(path))
    assert_clean(read_history(write(gzip.compress(path.read_bytes()), "loans.parquet.gz")))


def test_parquet_as_a_warehouse_types_it(loans, tmp_path, assert_clean):
    loans.assign(
        default_date=loans["default_date"].dt.date,
        segment=loans["segment"].astype("category"),
        ead=[Decimal(f"{ead:.2f}") for ead in loans["ead"]],
        lgd=loans["lgd"].astype("float32"),
    ).set_index("id").to_parquet(tmp_path / "loans.parquet")
    assert_clean(read_history(tmp_path / "loans.parquet"))


def test_parquet_keeps_periods_and_long_ids(tmp_path):
    ids = pd.array([2**60 + 1, 2**60 + 2, None], "Int64")
    quarters = pd.period_range("2009Q1", periods=3, freq="Q")
    pd.DataFrame({"id": ids, "period": quarters, "lgd": 0.5}).to_parquet(tmp_path / "q.parquet")
    history = read_history(tmp_path / "q.parquet")
    assert history.periods.index.tolist() == ["2009Q1", "2009Q2", "2009Q3"]
    assert history.loans["id"].dropna().tolist() == [2**60 + 1, 2**60 + 2]


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(loans, tmp_path, assert_clean, version):
    typed = loans.astype({"segment": "category", "lgd": "float32"})
    typed.to_stata(
        tmp_path / "a.dta", convert_dates={"default_date": "td"}, write_index=False, version=version
    )
    assert_clean(read_history(tmp_path / "a.dta"))


def test_sas(write, assert_clean):
    assert_clean(read_history(SAS))
    assert_clean(read_history(write(gzip.decompress(SAS.read_bytes()), "defaults.sas7bdat")))


def test_files_cut_short(loans, tmp_path, write):
    loans.to_parquet(tmp_path / "a.parquet")
    loans.to_stata(tmp_path / "a.dta")
    save_xlsx(tmp_path / "a.xlsx", {"Data": rows_of(loans)}, "General")
    save_xls(tmp_path / "a.xls", {"Data": rows_of(loans)}, "General")
    whole = [path.read_bytes() for path in tmp_path.glob("a.*")]
    for content in [*whole, SAS.read_bytes(), gzip.decompress(SAS.read_bytes())]:
        with pytest.raises(DataError, match="cannot be read as"):
            read_history(write(content[: len(content) // 3], "cut"))
