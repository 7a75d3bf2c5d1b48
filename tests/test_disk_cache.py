"""Values that are kept between calls: made once, never half written, and never a stranger's."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from splc import disk_cache


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """Asks the cache for a recipe's value, and gives how often it had to be made so far."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    made = []

    def ask(recipe="old"):
        value = disk_cache.remembered("it", recipe, lambda: made.append(1) or [recipe] * 5000)
        assert value == [recipe] * 5000
        return len(made)

    ask.files = lambda: sorted(path for path in tmp_path.rglob("*") if path.is_file())
    return ask


def test_a_value_is_made_once_for_each_recipe(cache):
    assert [cache(), cache(), cache("new"), cache("new"), cache()] == [1, 1, 2, 2, 2]
    one, other = cache.files()
    other.write_bytes(one.read_bytes())
    cache("new")
    assert cache() == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b[-9:].replace(b"o", b"b")]
)
def test_a_damaged_file_is_made_again(cache, damage):
    cache()
    (file,) = cache.files()
    file.write_bytes(damage(file.read_bytes()))
    assert [cache(), cache()] == [2, 2]


def test_a_home_that_cannot_be_written(cache, tmp_path):
    (tmp_path / "home").write_text("not a folder")
    assert [cache(), cache()] == [1, 1]
    (tmp_path / "tmp").rename(tmp_path / "gone")
    (tmp_path / "tmp").write_text("nor is this")
    assert [cache(), cache()] == [2, 3]


def test_calls_at_once_leave_one_whole_file(cache):
    with ThreadPoolExecutor(8) as pool:
        made = max(pool.map(lambda _: cache(), range(8)))
    assert len(cache.files()) == 1 and cache() <= 8 and cache() == cache() >= made


def test_what_another_user_could_have_written_is_not_read(cache, tmp_path, monkeypatch):
    cache()
    (file,) = cache.files()
    assert file.stat().st_mode & 0o077 == file.parent.stat().st_mode & 0o077 == 0
    file.chmod(0o666)
    assert [cache(), cache()] == [2, 2]
    file.rename(tmp_path / "elsewhere")
    file.symlink_to(tmp_path / "elsewhere")
    assert cache() == 3
    file.unlink()
    os.mkfifo(file, 0o600)
    assert cache() == 4
    stranger = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: stranger)
    assert [cache(), cache()] == [5, 6]
