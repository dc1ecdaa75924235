# Writes the R samples beside it, from made-up data: TZ=Europe/Berlin Rscript samples.R
library(bit64)
library(data.table)

loans <- data.frame(
  id = paste0("A", 1:8),
  default_date = as.Date(c(
    "2007-03-14", "2007-11-30", "2008-01-02", "2008-06-25",
    "2008-12-31", "2009-03-31", "2009-07-04", "2009-12-13"
  )),
  segment = factor(c(rep(c("Retail", "Crédit"), 3), "Retail", "Retail")),
  ead = c(1200.5, 250000, 1234567.25, 800, 45000, 9999.99, 31000, 720),
  lgd = c(0.45, 0, 1.3, NA, 0.125, -0.05, 1, 0.6)
)
cohorts <- data.frame(obligors = c(1000L, 1100L, 12500L), defaults = c(2, 3, 3), row.names = 2007:2009)
types <- data.table(
  whole = c(1L, NA, 3L),
  truth = c(TRUE, NA, FALSE),
  text = c(iconv("é", "UTF-8", "latin1"), NA, "ü"),
  level = factor(c("b", NA, "a")),
  long = as.integer64(c("9007199254740993", NA, "-1")),
  run = 2007:2009,
  digits = as.character(c(12L, NA, 7L)),
  sorted = sort(c(3, 1, 2)),
  coded = haven::labelled(c(1, NA, 3), c(retail = 1)),
  day = as.IDate(c("1969-12-31", NA, "9999-12-31")),
  tokyo = as.POSIXct(c("2009-01-01 00:30", NA, "9999-12-31 00:00"), tz = "Asia/Tokyo"),
  local = as.POSIXct(c("2009-01-01", NA, "2009-07-01")),
  months = structure(c(2009, NA, 2009 + 11 / 12), class = "yearmon"),
  nested = list(1, 2, 3)
)
code <- quote(stop("This must not be evaluated."))
save(loans, cohorts, types, code, file = "book.RData")
saveRDS(tibble::as_tibble(loans), "loans.rds")
saveRDS(list(book = cohorts, losses = loans), "list.rds", version = 2)
saveRDS(lm(ead ~ lgd, loans), "model.rds")
saveRDS(list(loans, as.raw(1)), "bytes.rds")
