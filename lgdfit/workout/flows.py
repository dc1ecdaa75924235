"""Cash flows: read, given one sign convention, and each traced to its default."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import label_key, repeats
from lgdfit.tables.values.words import word_key
from lgdfit.wording import HEADER, listed, option, quoted
from lgdfit.workout.ledger import COST, CURE, KINDS, RECOVERY, WRITE_OFF


@dataclass(frozen=True)
class Flows:
    """For each cash flow: the position of its default, its day number, amount and kind."""

    case: Array
    day: Array
    amount: Array
    kind: Array

    def where(self, keep: Array) -> "Flows":
        return Flows(self.case[keep], self.day[keep], self.amount[keep], self.kind[keep])

    def total(self, kind: int, size: int, factor: Array | None = None) -> Array:
        """The sum of each default's amounts of one kind, each times its ``factor``."""
        ours = np.flatnonzero(self.kind == kind)
        amounts = self.amount[ours] if factor is None else self.amount[ours] * factor[ours]
        return np.bincount(self.case[ours], amounts, size).astype(float)

    def last_day(self, keep: Array | slice, size: int) -> Array:
        """The day of each default's last flow among ``keep``, or NaN."""
        last = np.full(size, -np.inf)
        np.maximum.at(last, self.case[keep], self.day[keep])
        return np.where(np.isinf(last), np.nan, last)


def day_numbers(dates: Array) -> Array:
    """Days since 1970 as floats, so that an unknown date is NaN."""
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[D]").astype(np.int64))


def trace_flows(table: Table, defaults: Table, others: pd.Series | None, coded: bool) -> Flows:
    """A flow for each row of the ledger ``table``. That of no default has the case -1.

    The rows of the ``others``, the ids of the defaults that the user left out, leave the ledger.
    ``coded`` is whether the user has said what its kinds mean.
    """
    if others is not None:
        _leave_out(table, defaults, others)
    kind = table.frame["kind"].cat.codes.to_numpy()
    table.refuse(
        np.isnan(table["amount"]) & (kind < CURE), "amount", table.missing("amount", "amount")
    )
    day = day_numbers(table["date"]) if "date" in table else _after_default(table, defaults)
    case = _cases(table.frame["id"], day, defaults)
    if (case < 0).all():
        raise table.error(
            None,
            "id",
            f"none of these ids is in {defaults.where(None, 'id')}. Write them the same way in "
            f"both tables, or name the columns with {option('columns', {'id': HEADER})} and "
            f"{option('flow_columns', {'id': HEADER})}.",
        )
    _check_currencies(table, defaults, case)
    _note_repeats(table, Flows(case, day, np.nan_to_num(table["amount"]), kind))
    return Flows(case, day, _magnitudes(table, kind, coded), kind)


def _among(ids: pd.Series, others: pd.Series) -> Array:
    ours, theirs = _comparable(ids, others)
    return np.asarray(pc.is_in(ours, theirs.combine_chunks()))


def _leave_out(table: Table, defaults: Table, others: pd.Series) -> None:
    defaults.refuse(
        _among(defaults.frame["id"], others),
        "id",
        f"another default with this id does not meet {option('where')}, so the cash flows of the "
        f"two would be mixed. Keep both or neither; {option('years')} can part them.",
    )
    keep = ~_among(table.frame["id"], others)
    if not keep.any():
        raise table.error(None, None, f"no cash flow is left by {option('where')}. Loosen it.")
    table.remark("rows_kept", ~keep, "of defaults that you left out: not used.", noun="cash flow")
    table.frame = table.frame[keep].reset_index(drop=True)
    table.rows = np.asarray(table.rows)[keep]
    table.words = {name: words[keep] for name, words in table.words.items()}


def _after_default(table: Table, defaults: Table) -> Array:
    """The day of each flow that is given by its months or days after default."""
    defaults.refuse(
        repeats(defaults.frame["id"]),
        "id",
        f"an earlier default has this id, and {table.source.name} has no dates to tell whose a "
        "cash flow is. Give each default its own id.",
    )
    case = _cases(table.frame["id"], np.zeros(len(table.frame)), defaults)
    start = defaults["default_date"].astype("datetime64[D]")[case]
    if "days" in table:
        return day_numbers(start) + np.round(table["days"])
    whole, month = np.floor(table["months"]), start.astype("datetime64[M]")
    first, after = (day_numbers(month + (whole + n).astype(int).astype("m8[M]")) for n in (0, 1))
    day = np.minimum(first + day_numbers(start) - day_numbers(month), after - 1)
    return day + np.round((table["months"] - whole) * 365 / 12)


def _check_currencies(table: Table, defaults: Table, case: Array) -> None:
    """A flow must be in its exposure's currency; if that is not given, in its first flow's."""
    if "currency" not in table:
        return
    labels = table.frame["currency"].cat
    known = (case >= 0) & (labels.codes.to_numpy() >= 0)
    if "currency" in defaults:
        theirs = defaults.frame["currency"].cat
        keys = pd.Index([label_key(label) for label in labels.categories])
        place = keys.get_indexer([label_key(label) for label in theirs.categories])
        expected = np.append(place, -1)[theirs.codes]
        known &= theirs.codes.to_numpy()[case] >= 0
    else:
        expected = np.full(len(defaults.frame), -1)
        expected[case[known][::-1]] = labels.codes.to_numpy()[known][::-1]
    table.refuse(
        known & (labels.codes.to_numpy() != expected[case]),
        "currency",
        "this is not the currency of its default's other amounts. Convert them to one; if they "
        f"are converted already, give {option('flow_columns', {'currency': '-'})}.",
    )


def _note_repeats(table: Table, flows: Flows) -> None:
    """Extracts that overlap give a payment twice."""
    what = (flows.case * len(KINDS) + flows.kind) * 2**23 + flows.day.astype(np.int64)
    again = repeats(pd.Series(what), flows.amount.view(np.int64)) & (flows.case >= 0)
    table.remark(
        "duplicate_flows",
        again,
        "with the id, date, amount and kind of an earlier one: each was counted.",
        noun="cash flow",
        serious=bool(again.mean() > 0.02),
    )


def _magnitudes(table: Table, kind: Array, coded: bool) -> Array:
    """A ledger may book a word as negative. An amount against its word's sign is a reversal."""
    amount = np.nan_to_num(table["amount"])
    if "kind" not in table.words:
        return amount
    words, names = table.words["kind"], list(KINDS)
    size = len(words.categories)
    totals, kinds = np.bincount(words.codes, amount, size), np.full(size, WRITE_OFF)
    kinds[words.codes] = kind
    read = {word: names[kinds[i]] for i, word in enumerate(words.categories) if totals[i]}
    if not coded:
        _check_words(table, words, kinds, totals)
    if read := {word: name for word, name in read.items() if word_key(word) != word_key(name)}:
        shown = listed((f"{quoted(word)} as {name}" for word, name in read.items()), 20)
        table.notes.append(Note("kinds", f"{table.source.name}: read {shown}."))
    flipped = (totals < 0) & (kinds != WRITE_OFF)
    for code in np.unique(kinds[flipped]):
        message = f"{table.source.name}: a {names[code]} is written negative, and was read so."
        table.notes.append(Note("signs_flipped", message))
    amount = np.where(flipped[words.codes], -amount, amount) if flipped.any() else amount
    for code, name in enumerate(names[:WRITE_OFF]):
        ours = kind == code
        against = ours & (amount < 0)
        table.remark(
            "reversals",
            against,
            f"with the other sign than the rest: each was taken to reverse a {name}.",
            noun="amount",
            serious=bool(against.sum() > 0.1 * ours.sum()),
        )
    return amount


def _check_words(table: Table, words: pd.Categorical, kinds: Array, totals: Array) -> None:
    """A "payment" is the borrower's in one ledger, and the bank's in another."""
    recoveries = {w: totals[i] for i, w in enumerate(words.categories) if kinds[i] == RECOVERY}
    vague = [word for word in recoveries if word_key(word) in ("payment", "payments")]
    main = max(recoveries, key=lambda word: abs(recoveries[word]), default=None)
    against = [word for word, total in recoveries.items() if total * recoveries[main] < 0]
    if not (against or (vague and len(recoveries) > 1 and COST not in kinds)):
        return
    word = (vague or against)[0]
    other = next(w for w in (main, *against, *recoveries) if w != word)
    if "kind" in table.headers:
        cost, recovery = (option("codes", {"kind": {word: k}}) for k in ("cost", "recovery"))
    else:
        cost, recovery = (option("flow_columns", {k: word}) for k in ("cost", "recovery"))
    both = f"{table.source.name}: {quoted(other)} and {quoted(word)} would both be recoveries"
    remedy = f"Give {cost} if the bank paid it, or {recovery} if it received it."
    if against:
        raise DataError(f"{both}, but their signs disagree. {remedy}")
    message = f"{both}, and no flow a cost, and so they were read. {remedy}"
    table.notes.append(Note("kinds_in_doubt", message, serious=True))


def _cases(ids: pd.Series, day: Array, defaults: Table) -> Array:
    """The latest default of each flow's id on or before its day, or else the id's first."""
    theirs, ours = _comparable(ids, defaults.frame["id"])
    # Codes go by first appearance, so those of the defaults' ids are the lowest.
    both = pc.dictionary_encode(pa.chunked_array(ours.chunks + theirs.chunks))
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in both.chunks]).astype(np.int64)
    owner, code = codes[: len(ours)], codes[len(ours) :]
    known = int(owner.max()) + 1
    code[code >= known] = -1
    if known == len(owner):
        return code
    start = day_numbers(defaults["default_date"])
    defaults.refuse(
        pd.DataFrame({"id": owner, "start": start}).duplicated(),
        "id",
        "an earlier row has this id and this default date, so their cash flows cannot be told "
        "apart. Remove one, or give each facility its own id.",
    )
    # Day numbers are far below 2**32, so one integer sorts by id and then by day.
    keys = owner * 2**32 + start.astype(np.int64)
    order = np.argsort(keys)
    after = np.searchsorted(keys[order], code * 2**32 + day.astype(np.int64), side="right")
    earliest = np.searchsorted(owner[order], np.arange(known))[code]
    return np.where(code < 0, -1, order[np.maximum(after - 1, earliest)])


def _comparable(*columns: pd.Series) -> list[pa.ChunkedArray]:
    arrays = [pa.array(column) for column in columns]
    chunked = [a if isinstance(a, pa.ChunkedArray) else pa.chunked_array([a]) for a in arrays]
    if chunked[0].type == chunked[1].type:
        return chunked
    return [array.cast(pa.large_string()) for array in chunked]
