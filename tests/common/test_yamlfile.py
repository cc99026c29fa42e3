import pytest

from suite.common import yamlfile
from suite.common.errors import UserError


def test_too_many_plain_values_are_refused_before_the_rest_is_read(tmp_path):
    (path := tmp_path / "long.yaml").write_text("a:\n" + "- 1\n" * 110_000 + "]")
    with pytest.raises(UserError, match="line 100001: it holds more than 100,000 values"):
        yamlfile.read_yaml(path)


def test_keys_do_not_count_as_values(tmp_path, monkeypatch):
    monkeypatch.setattr(yamlfile, "MAX_VALUES", 4)
    (path := tmp_path / "a.yaml").write_text("a: {b: 1}\nc: [2]\n")
    assert yamlfile.read_yaml(path) == {"a": {"b": 1}, "c": [2]}
    path.write_text("a: {b: 1}\nc: [2, 3]\n")
    with pytest.raises(UserError, match="more than 4 values"):
        yamlfile.read_yaml(path)


@pytest.mark.parametrize("depth", [40, 5000])
def test_plain_nesting_is_not_blamed_on_aliases(tmp_path, depth):
    (path := tmp_path / "a.yaml").write_text("a: " + "[" * depth + "1" + "]" * depth)
    with pytest.raises(UserError, match="nested more than"):
        yamlfile.read_yaml(path)
