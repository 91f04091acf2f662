"""Short tables with a single character beyond ASCII give the library that detects encodings the least to go on."""

import pytest

from rpvolume.formats.text.pieces import read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("sign", ["\u2212", "\u2013", "°", "µ", "Å", "ø", "\xa0", "½"])
def test_one_sign_in_a_table_of_numbers(tmp_path, encoding, sign):
    text = f"MD (m),X,Y,TVDSS (m)\n0.0,457997.0,6475796.0,{sign}25.0\n2225.0,457997.0,6475796.0,2200.0\n"
    content = text.encode(encoding, "replace")
    (tmp_path / "path.csv").write_bytes(content)
    assert read_text(tmp_path / "path.csv", 1000) == content.decode(encoding)
