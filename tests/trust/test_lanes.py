"""A busy client's calls share open streams, and behave as single calls all the same."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import dynforest
from servers import Server, wait_until


def open_lanes(forest):
    return len(forest._runner.transport._lanes._open)


def busy(forest):
    wait_until(lambda: all(forest.connected(0, 0) for _ in range(10)) and open_lanes(forest))
    return forest


def test_errors_and_threads_do_not_mix_up_answers(server):
    forest = server.connect().create_forest("f", 8, node_values=True)

    def count(node):
        for total in range(1, 100):
            forest.add_node_value(node, node)
            assert forest.get_node_value(node) == total * node
            if total % 40 == node:
                with pytest.raises(dynforest.CycleError, match=rf"link\({node}, {node}"):
                    busy(forest).link(node, node)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(count, range(8)))
    wait_until(lambda: not open_lanes(forest))


def test_a_deadline_holds_on_a_lane(faulty):
    server, disk = faulty()
    forest = busy(server.connect().create_forest("f", 2).with_timeout(1.5))
    disk.turn_on("hold")
    with pytest.raises(dynforest.DeadlineExceededError):
        forest.link(0, 1)
    disk.turn_off("hold")
    assert forest.with_timeout(60).connected(0, 1)


def test_a_server_out_of_streams_still_takes_calls(tmp_path):
    with Server(tmp_path, "--max-streams", 1, http=False) as server:
        forest = server.connect(retry=False).create_forest("f", 2, node_values=True)
        with forest.watch():
            for _ in range(50):
                forest.add_node_value(0, 1)
        assert forest.get_node_value(0) == 50


def test_a_program_can_end_with_lanes_open(server):
    program = f"""import dynforest
forest = dynforest.connect({server.address!r}).create_forest("f", 2)
while not forest._runner.transport._lanes._open:
    forest.connected(0, 1)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
