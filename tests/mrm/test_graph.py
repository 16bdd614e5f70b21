from graphlib import CycleError

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrm.numerics.graph import Graph, Groups

pairs = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=30)


@given(pairs)
def test_a_graph_agrees_with_networkx(edges):
    peer = nx.DiGraph([(f"e{min(pair)}", f"e{max(pair)}") for pair in edges if len(set(pair)) == 2])
    graph = Graph({name: own for name, own in peer.adj.items() if own})
    assert set(graph) == set(peer)
    for name in peer:
        assert graph.descendants(name) == nx.descendants(peer, name)
        assert graph.ancestors(name) == nx.ancestors(peer, name)
        assert graph.branch(name) == list(nx.dfs_preorder_nodes(peer, name))
        assert set(graph.users(name)) == set(peer.predecessors(name))
    order = graph.upwards()
    assert all(order.index(below) < order.index(above) for above, below in peer.edges)


def test_a_cycle_has_no_order():
    with pytest.raises(CycleError):
        Graph({"a": ["b"], "b": ["a"]}).upwards()


@given(pairs)
def test_groups_are_the_connected_parts(edges):
    groups, peer = Groups(), nx.empty_graph(12)
    peer.add_edges_from(edges)
    for pair in edges:
        groups.join(*pair)
    assert groups.among(range(12)) == sorted(map(sorted, nx.connected_components(peer)))
