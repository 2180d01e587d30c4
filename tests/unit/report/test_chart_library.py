from windlull.report.charts import library


def test_the_script_is_bundled_once_and_again_if_it_cannot_be_kept(tmp_path, monkeypatch):
    bundled = []
    monkeypatch.setattr(library, "_bundle", lambda version: bundled.append(version) or "draw('é')\r\n")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert ([library.chart_library() for _ in range(2)], len(bundled)) == (["draw('é')\r\n"] * 2, 1)
    (kept,) = (tmp_path / "windlull").iterdir()
    # No folder can be made inside a file.
    monkeypatch.setenv("XDG_CACHE_HOME", str(kept))
    assert ([library.chart_library() for _ in range(2)], len(bundled)) == (["draw('é')\r\n"] * 2, 3)
