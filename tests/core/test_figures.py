"""`make bench` writes each figure into the one block that waits for it."""

import sys

import pytest

import figures

TABLE = "Before.\n\n<!-- figures: table -->\nold\n<!-- end -->\n\nAfter.\n"


@pytest.fixture
def manual(tmp_path, monkeypatch):
    """Lay out a manual and its topics, each given as the expression that it returns."""

    def lay(readme, page, **topics):
        for folder in ("bench", "docs"):
            (tmp_path / folder).mkdir()
        (tmp_path / "README.md").write_text(readme)
        (tmp_path / "docs/page.md").write_text(page)
        for topic, result in topics.items():
            source = f"def figures(data):\n    return {result}\n"
            (tmp_path / f"bench/{topic}_figures.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path / "bench")
        return tmp_path

    yield lay
    for topic in ("one", "two"):
        sys.modules.pop(f"{topic}_figures", None)


def test_blocks_are_rewritten_and_the_prose_stays(manual):
    root = manual(
        "F1 is <!-- figures: f1 -->0<!-- end -->.",
        TABLE,
        one="{'f1': '97'}",
        two=r"{'table': '| a |\n| \\1 |'}",
    )
    for _ in range(2):
        assert figures.publish(root, root) == []
        assert (root / "README.md").read_text() == "F1 is <!-- figures: f1 -->97<!-- end -->."
        assert (root / "docs/page.md").read_text() == TABLE.replace("old", "\n| a |\n| \\1 |\n")


def test_one_topic_leaves_the_others_alone(manual):
    root = manual("<!-- figures: f1 -->0<!-- end -->", TABLE, one="{'f1': '97'}", two="1 / 0")
    assert figures.publish(root, root, ["one"]) == []
    assert (root / "docs/page.md").read_text() == TABLE


@pytest.mark.parametrize(
    ("one", "fault"),
    [
        ("{}", "nothing writes f1"),
        ("{'f1': '1', 'f2': '2'}", "f2, which no page holds"),
        ("{'f1': '1', 'table': 'new'}", "both one and two write table"),
        ("1 / 0", "one failed"),
    ],
)
def test_faults_are_named_and_the_rest_is_written(manual, one, fault):
    root = manual("<!-- figures: f1 -->0<!-- end -->", TABLE, one=one, two="{'table': 'new'}")
    assert fault in figures.publish(root, root)[0]
    assert "new" in (root / "docs/page.md").read_text()


@pytest.mark.parametrize(
    ("readme", "fault"),
    [(TABLE, "README.md and in page.md"), ("<!-- figures: open -->\n" + TABLE, "has no")],
)
def test_a_block_is_closed_and_stands_once(manual, readme, fault):
    with pytest.raises(ValueError, match=fault):
        figures.blocks(manual(readme, TABLE))
