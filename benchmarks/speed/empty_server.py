"""A grpcio server that answers an empty message with another: the floor under any call of ours."""

import asyncio
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.empty_pb2 import Empty

SERVICE = "benchmark.Empty"
METHOD = "Call"


def _listen(server: Any, answer: Any) -> None:
    handler = grpc.unary_unary_rpc_method_handler(answer, Empty.FromString, Empty.SerializeToString)
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(SERVICE, {METHOD: handler})]
    )
    print(f"ready grpc=127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}", flush=True)


def serve_sync() -> None:
    server = grpc.server(ThreadPoolExecutor(4))
    _listen(server, lambda request, context: request)
    server.start()
    server.wait_for_termination()


async def serve_aio() -> None:
    async def answer(request: Empty, context: object) -> Empty:
        return request

    server = grpc.aio.server()
    _listen(server, answer)
    await server.start()
    await server.wait_for_termination()


if __name__ == "__main__":
    if sys.argv[1] == "aio":
        asyncio.run(serve_aio())
    else:
        serve_sync()
