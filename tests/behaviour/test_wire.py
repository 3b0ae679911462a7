"""The server as a client in another language meets it, with only the proto to go by."""

import json
import struct

import grpc
import pytest
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from dynforest.v1 import forest_pb2 as pb

SERVICE = "dynforest.v1.ForestService"


def create(stub, name, **config):
    stub.CreateForest(pb.CreateForestRequest(name=name, num_nodes=4, config=config))
    return pb.ForestRef(name=name)


def failure(call, request):
    with pytest.raises(grpc.RpcError) as caught:
        call(request)
    details = json.loads(dict(caught.value.trailing_metadata())["dynforest-error"])
    return caught.value.code().name, details["type"], details.get("row")


def test_health(channel):
    check = health_pb2_grpc.HealthStub(channel).Check
    for service in ("", SERVICE):
        response = check(health_pb2.HealthCheckRequest(service=service))
        assert response.status == health_pb2.HealthCheckResponse.SERVING


def test_reflection_describes_the_whole_service(channel):
    database = ProtoReflectionDescriptorDatabase(channel)
    assert {SERVICE, "grpc.health.v1.Health"} <= set(database.get_services())
    reflected = DescriptorPool(database).FindServiceByName(SERVICE)
    known = pb.DESCRIPTOR.services_by_name["ForestService"]
    assert list(reflected.methods_by_name) == list(known.methods_by_name)


def test_an_empty_config_takes_the_defaults(stub, name):
    config = stub.GetForest(pb.GetForestRequest(forest=create(stub, name))).info.config
    assert config == pb.ForestConfig(
        kind="forest", weight="sum", dtype="int64", strategy="auto", stable=True
    )


def test_absent_fields_of_typed_operations(stub, name):
    forest = create(stub, name, dtype="float64")
    rows = [
        pb.Operation(op=pb.OP_LINK, u=0, v=1),
        pb.Operation(op=pb.OP_LINK, u=1, v=2, int_weight=3),
        pb.Operation(op=pb.OP_COMPUTE_PATH_WEIGHT, u=0, v=2),
        pb.Operation(op=pb.OP_CONNECTED, u=0),
        pb.Operation(op=pb.OP_MEDIAN, u=0, v=1),
        pb.Operation(u=0, v=1),
        pb.Operation(op=999, u=0, v=1),
    ]
    answers = stub.Apply(pb.ApplyRequest(forest=forest, operations=rows, atomic=False)).answers
    statuses = [pb.STATUS_OK] * 3 + [pb.STATUS_NODE_NOT_FOUND] * 2 + [pb.STATUS_UNKNOWN_OP] * 2
    assert [answer.status for answer in answers] == statuses
    assert answers[2].value.weight.float_value == 3


def test_malformed_batches(stub, name):
    forest = create(stub, name)
    link, zero, one = bytes([pb.OP_LINK]), struct.pack("<i", 0), struct.pack("<i", 1)
    good = {"ops": link, "u": zero, "v": one}
    malformed = ("INVALID_ARGUMENT", "InvalidArgumentError", None)
    no_node = ("NOT_FOUND", "NodeNotFoundError", 0)
    for fields, expected in [
        ({"packed": good | {"u": zero[:3]}}, malformed),
        ({"packed": good | {"v": one * 2}}, malformed),
        ({"packed": good | {"w": one}}, malformed),
        ({"packed": good | {"labels": ["a", "b"]}}, malformed),
        ({"packed": good, "operations": [{"op": pb.OP_COMPONENTS}]}, malformed),
        ({"packed": good | {"ops": b"\xff"}}, ("INVALID_ARGUMENT", "UnknownOperationError", 0)),
        ({"packed": good | {"v": b""}}, no_node),
        ({"operations": [{"op": pb.OP_LINK, "u": 2**32, "v": 1}]}, no_node),
        ({"operations": [{"op": pb.OP_LINK, "u_label": "0", "v": 1}]}, no_node),
        (
            {"operations": [{"op": pb.OP_LINK, "u": 0, "v": 1, "float_weight": 0.5}]},
            ("INVALID_ARGUMENT", "InvalidWeightError", 0),
        ),
    ]:
        assert failure(stub.Apply, pb.ApplyRequest(forest=forest, **fields)) == expected
    assert failure(stub.Apply, pb.ApplyRequest()) == ("NOT_FOUND", "ForestNotFoundError", None)
    assert stub.Apply(pb.ApplyRequest(forest=forest)).header.revision == 0


def test_a_position_outside_the_labels_is_no_node(stub, name):
    forest = create(stub, name, labels=True)
    for position in (1, 3, -2):
        u, v = struct.pack("<i", 0), struct.pack("<i", position)
        rows = pb.PackedOperations(ops=bytes([pb.OP_LINK]), u=u, v=v, labels=["new"])
        request = pb.ApplyRequest(forest=forest, packed=rows)
        assert failure(stub.Apply, request) == ("NOT_FOUND", "NodeNotFoundError", 0)
    assert stub.GetForest(pb.GetForestRequest(forest=forest)).info.num_nodes == 4


def test_a_stream_of_typed_batches_ends_at_its_first_failure(stub, name):
    forest = create(stub, name)
    responses = stub.ApplyStream(
        pb.ApplyRequest(forest=forest, operations=[pb.Operation(op=pb.OP_LINK, u=u, v=v)])
        for u, v in [(0, 1), (1, 2), (2, 0), (2, 3)]
    )
    assert [next(responses).header.revision for _ in range(2)] == [1, 2]
    assert failure(next, responses) == ("FAILED_PRECONDITION", "CycleError", 0)
    assert stub.GetForest(pb.GetForestRequest(forest=forest)).info.num_edges == 2
