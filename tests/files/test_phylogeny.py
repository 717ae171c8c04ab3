import numpy as np
import pytest

from cwcore.analysis.phylogeny import shared_history
from cwviewer.files.errors import FileError
from cwviewer.files.notes import collected_notes
from cwviewer.files.phylogeny import parse_phylogeny, read_phylogeny

NEXUS = """#nexus
[written by a program]
begin trees;
  translate 1 Homo_sapiens, 2 'Pan (x)', 3 Gorilla, 4 Pongo;
  tree one = [&R] ((1:1,2:1,3[&rate=0.2]:1e0):2,4:3);
  tree two = (1:9,(2:1,(3:1,4:1):1):1);
end;
"""


@pytest.mark.parametrize(
    "text",
    [
        NEXUS,
        NEXUS.replace("translate ", "translate\xa0"),
        "((Homo_sapiens:1,'Pan (x)':1,Gorilla:1)0.98:2,Pongo:3):7;",
        "\ufeff[&R] (((Homo_sapiens:1,\r\n 'Pan (x)':1, Gorilla:1):1.5):0.5, Pongo:3)\r\n",
    ],
)
def test_a_tree_is_read_however_it_is_written(tmp_path, text):
    (path := tmp_path / "a.tre").write_bytes(text.encode())
    with collected_notes() as notes:
        tree, tips = parse_phylogeny(read_phylogeny(path))
    assert tips == ("Homo_sapiens", "Pan (x)", "Gorilla", "Pongo")
    expected = [[3, 2, 2, 0], [2, 3, 2, 0], [2, 2, 3, 0], [0, 0, 0, 3]]
    assert shared_history(tree)[:4] == pytest.approx(np.array(expected))
    assert notes == ["a.tre holds 2 trees. The first is used."] * ("two" in text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((a,b),c);", "no branch lengths"),
        ("((a:1,b):1,c:2);", "“b” has no length"),
        ("((a:1,b:-1):1,c:2);", "the length -1"),
        ("((a:1,b:nan):1,c:2);", "the length nan"),
        ("((a:1,a:1):1,c:2);", "the same name"),
        ("((a:1,b:1):1,c:2", "damaged or cut short"),
        ("(a:1,b:1);", "three or more tips"),
        ("name,genus\na,b\n", "neither a bracket nor #NEXUS"),
        ("#NEXUS\nbegin taxa; dimensions ntax=1; taxlabels a; end;", "no tree"),
        ("(" * 3000 + "a:1" + ",b:1):1" * 3000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_tree_that_cannot_be_used_is_refused(tmp_path, text, cause):
    (path := tmp_path / "a.tre").write_text(text)
    with pytest.raises(FileError, match=rf"a\.tre cannot be used: .*{cause}"):
        read_phylogeny(path)
