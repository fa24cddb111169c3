import pytest

from ocrpipe.dashboard.passwords import hash_password, is_password

# By argon2-cffi 25.
STORED = (
    "$argon2id$v=19$m=65536,t=3,p=4$ucHWhaAfx2RdelA01QqLug$"
    "zf3Zl8RF99fv+0NWT0el1eSx9ttL/2BntMKRWuc4Pg8"
)


def test_a_hash_from_another_library_has_the_same_costs_and_still_signs_in():
    assert is_password("a password of Zoe\N{COMBINING DIAERESIS}", STORED)
    assert not is_password("a password of Zoe", STORED)
    assert hash_password("another").split("$")[:4] == STORED.split("$")[:4]


@pytest.mark.parametrize("damaged", ["", "$argon2id$", STORED[:-9], STORED.replace("t=3", "t=0")])
def test_a_damaged_hash_matches_nothing(damaged):
    assert not is_password("a password of Zoë", damaged)
