"""What lets any server of a cluster take any request. Ownership itself is the store's business."""

from dynforest_server.cluster.gateway import ForwardingGateway
from dynforest_server.cluster.peers import reachable_address

__all__ = ["ForwardingGateway", "reachable_address"]
