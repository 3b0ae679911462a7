"""The HTTP door: JSON under /v1/, probes and metrics, and the dashboard."""

from dynforest_server.web.door import HttpDoor

__all__ = ["HttpDoor"]
