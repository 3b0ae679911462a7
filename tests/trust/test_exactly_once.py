import asyncio
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest

import dynforest
import dynforest_server
from dynforest import Op, Status
from dynforest.v1 import forest_pb2 as pb
from dynforest.v1 import forest_pb2_grpc
from servers import wait_until

BATCH = ([Op.ADD_NODE_VALUE, Op.GET_NODE_VALUE, Op.CUT], [0, 0, 0], [1, 1, 1], [5, 0, 0])


def counter(client, nodes=2):
    return client.create_forest("f", nodes, node_values=True)


def assert_first_answer(results):
    assert (results.revision, results.weight[1]) == (1, 5)
    assert results.status.tolist() == [Status.OK, Status.OK, Status.EDGE_NOT_FOUND]


def test_a_repeat_gets_the_first_answer(client):
    forest = counter(client)
    for _ in range(2):
        assert_first_answer(forest.apply(*BATCH, atomic=False, request_id="a", if_revision=0))
        forest.add_node_value(0, 100)
    assert forest.get_node_value(0) == 205


def test_the_same_id_with_other_contents_is_refused(client):
    forest = counter(client)
    forest.apply(Op.ADD_NODE_VALUE, [0], w=[1], request_id="a")
    with pytest.raises(dynforest.RequestIdReusedError, match="revision 1"):
        forest.apply(Op.ADD_NODE_VALUE, [0], w=[2], request_id="a")
    assert forest.get_node_value(0) == 1


def test_a_repeat_after_a_crash_and_a_trimmed_log(server):
    server.arguments += ["--snapshot-log-bytes", "1"]
    forest = counter(server.restart().connect())
    forest.apply(*BATCH, atomic=False, request_id="a")
    wait_until(lambda: forest.add_node_value(1, 1) or forest.oldest_revision() > 1)
    server.restart()
    assert_first_answer(forest.apply(*BATCH, atomic=False, request_id="a"))
    assert forest.get_node_value(0) == 5


def test_a_repeat_while_the_first_is_being_committed(faulty):
    server, disk = faulty()
    forest = counter(server.connect())
    disk.turn_on("hold")
    with ThreadPoolExecutor() as pool:
        calls = [pool.submit(forest.apply, *BATCH, atomic=False, request_id="a") for _ in range(3)]
        disk.wait_until_held()
        time.sleep(0.2)
        disk.turn_off("hold")
        for call in calls:
            assert_first_answer(call.result())
    assert forest.get_node_value(0) == 5


def test_the_client_repeats_a_write_whose_reply_was_lost(faulty):
    server, disk = faulty()
    forest = counter(server.connect())
    disk.turn_on("hold")
    with ThreadPoolExecutor() as pool:
        call = pool.submit(forest.apply, *BATCH, atomic=False)
        disk.wait_until_held()  # the commit is in the page cache, which outlives the process
        server.kill()
        disk.turn_off("hold")
        server.start()
        assert_first_answer(call.result())
    assert forest.get_node_value(0) == 5


def test_pipelines_go_on_through_restarts(server):
    counter(server.connect())
    batch = ([Op.ADD_NODE_VALUE, Op.GET_NODE_VALUE], [0, 0], None, [1, 0])
    totals = []
    for results in server.connect().forest("f").pipeline([batch] * 30):
        totals.append(results.weight[1])
        if len(totals) == 10:
            server.restart()

    async def more():
        async with dynforest.aio.connect(server.address) as client:
            async for results in (await client.forest("f")).pipeline([batch] * 30):
                totals.append(results.weight[1])
                if len(totals) == 40:
                    await asyncio.to_thread(server.restart)

    asyncio.run(more())
    assert totals == list(range(1, 61))


def test_a_batch_does_not_run_again_after_one_that_followed_it(server):
    counter(server.connect()).apply(Op.ADD_NODE_VALUE, [0], w=[1], request_id="later")
    read = pb.Operation(op=pb.OP_GET_NODE_VALUE, u=0)
    request = pb.ApplyRequest(forest={"name": "f"}, operations=[read], followed_by=["later"])
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as caught:
        forest_pb2_grpc.ForestServiceStub(channel).Apply(request)
    assert "AnswerExpiredError" in dict(caught.value.trailing_metadata())["dynforest-error"]


@pytest.mark.parametrize("window", [{"request_window_seconds": 0.1}, {"request_window_writes": 1}])
def test_ids_are_forgotten_after_the_window(window):
    with dynforest_server.open(**window) as client:
        forest = counter(client)
        forest.apply(Op.ADD_NODE_VALUE, [0], w=[1], request_id="a")
        forest.apply(Op.ADD_NODE_VALUE, [0], w=[1], request_id="b")
        wait_until(
            lambda: forest.apply(Op.ADD_NODE_VALUE, [0], w=[1], request_id="a").revision == 3
        )


def test_an_id_outlives_its_large_answer():
    ops = np.array([Op.ADD_NODE_VALUE] + [Op.GET_NODE_VALUE] * 200_000)
    with dynforest_server.open(request_answer_bytes=1) as client:
        forest = counter(client)
        for request_id in "abc":
            forest.apply(ops, 0, w=1, request_id=request_id)
        with pytest.raises(dynforest.AnswerExpiredError, match="revision 1"):
            wait_until(lambda: forest.apply(ops, 0, w=1, request_id="a").revision != 1)
        assert forest.apply(ops, 0, w=1, request_id="c").weight[-1] == 3
        assert forest.get_node_value(0) == 3


def test_an_old_handle_does_not_reach_a_new_forest_of_its_name(client):
    old = counter(client)
    client.drop_forest("f")
    new = counter(client)
    for call in (lambda: old.link(0, 1), old.info, lambda: old.create_snapshot("s")):
        with pytest.raises(dynforest.ForestNotFoundError, match="dropped"):
            call()
    assert new.info().revision == 0


def test_writers_racing_a_drop_never_reach_the_next_forest(client):
    stop = threading.Event()

    def write(forest):
        with pytest.raises(dynforest.ForestNotFoundError):
            while not stop.is_set():
                forest.add_node_value(0, 1)

    with ThreadPoolExecutor() as pool:
        forest = counter(client)
        try:
            for _ in range(5):
                writers = [pool.submit(write, forest) for _ in range(3)]
                wait_until(lambda forest=forest: forest.get_node_value(0) > 3)
                client.drop_forest("f")
                forest = counter(client)
                for writer in writers:
                    writer.result(30)
                assert forest.info().revision == 0
        finally:
            stop.set()
