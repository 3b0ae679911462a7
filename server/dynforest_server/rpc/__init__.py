"""The gRPC door."""

from dynforest_server.rpc.server import GrpcDoor

__all__ = ["GrpcDoor"]
