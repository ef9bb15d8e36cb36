"""Groups of strongly correlated signals, found in the graph of their correlations."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from networkx import Graph

Group = tuple[str, ...]


def correlation_graph(signals: Sequence[str], correlations: np.ndarray, min_correlation: float) -> "Graph":
    """A node per signal, and an edge of weight |r| where that reaches the minimum."""
    import networkx as nx

    weights = np.where(np.abs(correlations) >= min_correlation, np.abs(correlations), 0)
    np.fill_diagonal(weights, 0)
    return nx.from_numpy_array(weights, nodelist=list(signals))


def find_groups(signals: Sequence[str], correlations: np.ndarray, min_correlation: float, seed: int) -> list[Group]:
    """The graph's Louvain communities. A signal without an edge is a group of one."""
    import networkx as nx

    # Numbered nodes, because the order of a set of names changes from one process to the next.
    graph = nx.convert_node_labels_to_integers(correlation_graph(signals, correlations, min_correlation))
    communities = nx.community.louvain_communities(graph, seed=seed)
    return sorted(tuple(sorted(signals[node] for node in community)) for community in communities)


def predictor_groups(
    groups: Sequence[Sequence[str]], targets: Collection[str], present: Collection[str]
) -> list[Group]:
    """The groups that may serve as predictors, without their absent signals.

    A group that holds a target is left out: a near copy of the target would follow it into a fault, and hide that.
    """
    others = (group for group in groups if set(group).isdisjoint(targets))
    return [kept for group in others if (kept := tuple(name for name in group if name in present))]
