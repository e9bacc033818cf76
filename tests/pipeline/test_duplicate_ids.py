from types import SimpleNamespace

import pyarrow as pa

from yuremap.pipeline.results.duplicate_ids import IdCheck

DISTINCT = ["", " ", "a", "a ", "12345678", "123456789", "1234567812345679", "1234567912345678", "家屋一", "家屋二"]


def warnings_of(*batches):
    check = IdCheck()
    for ids in batches:
        table = pa.table({"id": pa.array(ids, pa.string())})
        check.add(SimpleNamespace(column_of={"id": "id"}, features=SimpleNamespace(attributes=table)))
    return check.warnings()


def test_similar_ids_are_told_apart():
    numbered = [f"31203-bldg-{number}" for number in range(100_000)]
    assert warnings_of(DISTINCT, [None, None], ["x" * 70, "x" * 69 + "y"], numbered) == []


def test_repeats_are_found_whatever_else_their_batches_hold():
    (warning,) = warnings_of(["a"], ["x" * 70, ""], ["a", "b" * 30, "家屋一"], ["家屋一", "x" * 70, ""])
    assert warning.startswith("id: 4 rows have a duplicate id")
