"""Columns in which a historian says whether each value can be trusted."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from core.advice import Advice
from core.arrays import Mask
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.columns.column_lookup import named_columns
from core.reading.columns.number_text import is_missing, is_number, is_status_word
from core.reading.options import ReadOptions
from core.reading.table import Table, as_written, printable

NO_COLUMN = "none"

_BAD = says.Topic(
    r"\bbad invalid uncertain questionable doubtful not_(good|valid|ok) no_good unreliab "
    "schlecht ungultig unsicher fehlerhaft mauvais incertain douteu dudos ongeldig 不良 無効 "
    "无效 欠測 坏 불량 недостоверн плох",
    "suspect stale nok mal[oa] no_valid[oa] non_valid[eoa] ogiltig",
)
# In a status column these would be the turbine's own state, and its zero would be true.
_BAD_IN_A_QUALITY_COLUMN = says.Topic(
    "error fault fail fehler gestor storung erreur defaut missing offline 异常 異常 故障 오류 "
    "비정상 ошибк",
    "err poor ng",
)
_GOOD = says.Topic(
    r"\bgood \bvalid gultig 正常 良 好 有效 有効 정상 양호 достоверн хорош",
    "ok gut bon(ne)? buen[oa] buon[oa] bo[ma] goed geldig normal actual measured raw real final "
    "provisional estimated substituted interpolated calculated manual corrected",
)
_PLAIN_MARK = re.compile(r"(?i)(opc.?)?(good|bad|uncertain)((?-i:[A-Z])\w*| ?[_:,(\[-].*)?")
_MARKS_THE_GOOD = says.Topic("validity", "valid good ok gultig")
_MARKS_THE_BAD = says.Topic("questionable", "invalid bad suspect error")
_NOT_OF_DATA = says.Topic("", "air luft water")
_YES, _NO = {"1", "true", "t", "yes", "y", "ja"}, {"0", "false", "f", "no", "n", "nein"}

# OPC Classic packs quality into a byte whose top two bits are set if it is good. OPC UA sets one of
# the top two bits of 32 if it is not.
_CLASSIC_GOOD = range(192, 220)
_CLASSIC_BAD = {8, 12, 20, 24, 28, 32, *range(64, 92)}
_UA_NOT_GOOD = 0x40000000
_MOST_MARKS = 200


def find_quality_columns(
    table: Table, power: Sequence[int], taken: Collection[int | None], options: ReadOptions
) -> tuple[tuple[int, ...], ...]:
    """For each power column, the columns that give its quality."""
    if options.quality_column:
        if options.quality_column.lower() == NO_COLUMN:
            return ((),) * len(power)
        named = named_columns(table, options.quality_column, "quality_column", ())
        return tuple((n,) for n in named) if len(named) == len(power) else (named,) * len(power)
    free = [n for n in range(len(table.names)) if n not in taken and n not in power]
    marks = [n for n in free if _may_give_quality(table, n)]
    measured = [name for n, name in enumerate(table.names) if n not in marks and n not in taken]
    about = {n: _about(table.names[n], measured) for n in marks}
    # A name such as "Quality" that comes again and again is about the column before it.
    repeated = Counter(_unnumbered(table.names[n]) for n in about)

    def gives(column: int, of: int) -> bool:
        if repeated[_unnumbered(table.names[column])] > 1:
            return column > of and all(n in about for n in range(of + 1, column))
        return all(_has_word(table.names[of], word) for word in about[column])

    return tuple(tuple(n for n in about if gives(n, of)) for of in power)


def bad_rows(
    table: Table, columns: Sequence[int], options: ReadOptions, seen: Collection[str] = ()
) -> tuple[Mask, Mask]:
    """The rows marked as bad, and those whose mark is not understood but is the only one.

    Asks where marks differ and it is unclear which are good. `seen` are those of earlier rows.
    """
    bad, unknown = np.zeros(len(table), bool), np.ones(len(table), bool)
    question = None
    for column in columns:
        coded = table.text(column).dictionary_encode()
        marks, rows = coded.dictionary.to_pylist(), np.asarray(coded.indices)
        if len(marks) > _MOST_MARKS and not options.quality_column:
            continue
        verdicts = _verdicts(table, column, marks, options, {*marks, *seen} - {""})
        bad |= np.array([one is False for one in verdicts], bool)[rows]
        open_rows = np.array([one is None for one in verdicts], bool)[rows]
        if _is_named(table, column, options):
            unknown &= open_rows
            if open_rows.any() and len({*marks, *seen} - {""}) > 1:
                question = question or _which_is_good(table.names[column], marks, verdicts, rows)
    unknown &= any(_is_named(table, column, options) for column in columns)
    if question and unknown.any():
        raise question
    return bad, unknown


def _unnumbered(name: str) -> str:
    """pandas writes Quality.1 for the second column of that name."""
    return re.sub(r"\.\d+$", "", as_written(name))


def _about(name: str, measured: list[str]) -> list[str]:
    """The words of a quality column's name that single out some of the `measured` columns."""
    text = says.STATUS.removed_from(says.QUALITY.removed_from(says.words(_unnumbered(name))))
    own = [] if re.fullmatch(r"Column \d+", name) else says.POWER.removed_from(text).split()
    return [word for word in own if any(_has_word(other, word) for other in measured)]


def _has_word(name: str, word: str) -> bool:
    return word in says.words(name).split() or (not word.isascii() and word in says.words(name))


def _may_give_quality(table: Table, column: int) -> bool:
    name, cells = table.names[column], set(table.samples[column]) - {""}
    if says.measures_no_power(name) or says.NOT_MEASURED(name) or _NOT_OF_DATA(name):
        return False
    if says.words(name) == "q":
        # With other numbers it is reactive power.
        return bool(cells) and ("192" in cells or not any(map(is_number, cells)))
    if says.QUALITY(name) or says.STATUS(name):
        return not any(is_number(cell) and _code(cell) is None for cell in cells)
    plain = set(filter(_PLAIN_MARK.fullmatch, cells))
    return bool(plain) and all(map(is_status_word, cells - plain))


def _is_named(table: Table, column: int, options: ReadOptions) -> bool:
    """Whether the column is surely about the data. A status may be about the turbine."""
    name = table.names[column]
    return bool(options.quality_column) or says.QUALITY(name) or says.words(name) == "q"


def _code(mark: str) -> int | None:
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", mark):
        return int(mark, 16)
    return int(whole[1]) if (whole := re.fullmatch(r"(-?[0-9]{1,10})([.,]0*)?", mark)) else None


def _verdicts(
    table: Table, column: int, marks: list[str], options: ReadOptions, every: set[str]
) -> list[bool | None]:
    """For each mark: True if it is good, False if it is bad, and None if that is unknown."""
    name, named = table.names[column], _is_named(table, column, options)
    if options.good_quality and (named or not any(map(says.QUALITY, table.names))):
        good = {one.strip().casefold() for one in options.good_quality.split(",")}
        return [mark.casefold() in good or not mark for mark in marks]
    codes = {_code(mark) for mark in every}
    usual = Counter(table.samples[column]).most_common(1)
    classic = (
        bool({192, 216} & codes) if named else "192" in every - set(marks) or usual[0][0] == "192"
    )
    one_is_good = _MARKS_THE_GOOD(name) if _MARKS_THE_GOOD(name) != _MARKS_THE_BAD(name) else None

    def verdict(mark: str) -> bool | None:
        code, word = _code(mark), mark.casefold()
        if one_is_good is not None and word in _YES | _NO:
            return (word in _YES) == one_is_good
        if "G" in every and every <= {"G", "B", "U"}:
            return mark in ("G", "")
        if named and word in ("true", "false") and "flag" not in says.words(name):
            return word == "true"
        if code is not None:
            if abs(code) >= _UA_NOT_GOOD:
                return False
            if classic:
                return code % 256 in _CLASSIC_GOOD
            if code == 0 and any(abs(other or 0) >= _UA_NOT_GOOD for other in codes):
                return True
            if 100 in codes and code in (0, 100) and named:
                return code == 100
            return False if named and code in _CLASSIC_BAD and 100 not in codes else None
        if _BAD(mark) or is_status_word(mark, surely_of_data=not named):
            return False
        if _GOOD(mark) or is_missing(mark) or says.words(mark) == "no error":
            return True
        return False if named and _BAD_IN_A_QUALITY_COLUMN(mark) else None

    return list(map(verdict, marks))


def _which_is_good(
    name: str, marks: list[str], verdicts: list[bool | None], rows: np.ndarray
) -> AmbiguousInputError:
    by_count = np.argsort(-np.bincount(rows), kind="stable").tolist()
    known = [marks[n] for n in by_count if verdicts[n] and marks[n]]
    doubtful = [marks[n] for n in by_count if verdicts[n] is None]
    answers = [known] * bool(known) + [[*known, mark] for mark in doubtful[:4]]
    return AmbiguousInputError(
        Advice(
            f"{name!r} gives the quality of each row, and it is not clear whether "
            f"{printable(doubtful[0])!r} marks a good one."
        ),
        "good_quality",
        [
            *(
                Choice(f"only {printable(', '.join(one))} is good", ",".join(one))
                for one in answers
            ),
            Choice("use every row", NO_COLUMN, "quality_column"),
        ],
    )
