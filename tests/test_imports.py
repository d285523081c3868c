"""import-linter holds the layers. This holds what is inside each, late imports included."""

import graphlib

import grimp


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("prelutst", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("prelutst.procedure.rows") < order.index("prelutst.entries.groups")
