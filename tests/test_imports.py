from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_one_another_in_a_circle():
    graph = grimp.build_graph("cwcore", "cwviewer", cache_dir=None)
    # The package itself offers the library, and any module may ask it for the version.
    modules = graph.modules - {"cwviewer"}
    imports = {name: graph.find_modules_directly_imported_by(name) & modules for name in modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(modules) > 200
