"""The forms of a text file, drawn at random and all at once, give the clean result."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest

from lgdfit import read_history

DATES = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%d%b%Y", "%Y%m%d", "serial")


def rows_as_saved(loans, pick):
    marks = pick({}, str.maketrans(".,", ",."), str.maketrans(".,", ", "))
    money = pick("{:.2f}", "{:,.2f}", "€ {:,.2f}", "{:,.2f} EUR")
    header, scale, rate = pick(
        ("LGD", 1, "{:.4f}"), ("lgd", 100, "{:.2f}%"), ("Realised LGD (%)", 100, "{:.2f}")
    )
    date, missing, negative = pick(*DATES), pick("", "N/A", "-", "#N/A"), pick("-{}", "({})")

    def lgd(value):
        text = rate.format(abs(value) * scale).translate(marks)
        return missing if np.isnan(value) else negative.format(text) if value < 0 else text

    def day(value):
        return (value - pd.Timestamp("1899-12-30")).days if date == "serial" else f"{value:{date}}"

    def amount(value):
        return money.format(value).translate(marks)

    top = [pick("id", "Loan No."), pick(" Default Date ", "DEFAULT.DATE"), "Segment", "EAD", header]
    rows = [
        [row.id, day(row.default_date), row.segment, amount(row.ead), lgd(row.lgd)]
        for row in loans.itertuples()
    ]
    rows[-1][2] = pick("Retail", " RETAIL ", "retail")
    rows[3:3] = pick([], [[]], [[""] * 5], [top])
    rows += pick([], [[pick("Total", ""), "", "", amount(loans["ead"].sum()), ""]])
    rows += pick([], [[], ["Source: Risk, March 2010"]])
    return [*pick([], [["Loss history"], []], [["As of", "31 Dec 2009", "", "", ""]]), top, *rows]


@pytest.mark.parametrize("seed", range(60))
def test_forms_in_combination(loans, write, assert_clean, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    delimiter = pick(*",;\t|")
    text = io.StringIO()
    text.write(pick("", f"sep={delimiter}\n"))
    csv.writer(
        text,
        delimiter=delimiter,
        lineterminator=pick("\n", "\r\n"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(rows_as_saved(loans, pick))
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    assert_clean(read_history(write(pick(content, gzip.compress(content)))))
