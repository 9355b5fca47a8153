import pytest

import graphzip


def test_start_of_one_file_with_the_end_of_another_fails_verify(here):
    # A download that is resumed after the file was replaced: every page is sound and in its place.
    for name, target in ("old", 2), ("new", 3):
        graphzip.compress(
            ([1, 2, 3], [target, 3, 1]), name, codec="distance", params={"huffman": False}
        )
    old, new = (here / "old").read_bytes(), (here / "new").read_bytes()
    cut = old.index(b"META")
    assert (len(old), old[:cut] != new[:cut]) == (len(new), True)
    (here / "mixed").write_bytes(old[:cut] + new[cut:])
    with pytest.raises(graphzip.DamagedError, match="parts come from different files"):
        graphzip.verify("mixed")
