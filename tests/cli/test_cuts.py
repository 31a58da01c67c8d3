"""The search for the cut, against exact optima and published values."""

import itertools
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import PROGRAM

QUICK = "-method rank2 -max_it 0".split()  # no time goes to the bound


def write(edges, nodes, order=None):
    name = np.arange(nodes) if order is None else order
    lines = "".join(f"{name[i] + 1} {name[j] + 1} {w!r}\n" for i, j, w in edges)
    Path("g.txt").write_text(f"{nodes} {len(edges)}\n{lines}")


def band(nodes, jumps, seed, decades=0):
    rng = np.random.default_rng(seed)
    return [(i - jump, i, float(rng.normal() * 10 ** rng.uniform(0, decades)))
            for i in range(nodes) for jump in jumps if i >= jump]


def best_of_band(edges, width):
    """Bit k of a state is the side of the node k + 1 places back."""
    states = np.arange(2**width)
    best = np.zeros(2**width)
    for _, group in itertools.groupby(edges, lambda edge: edge[1]):
        row = list(group)
        cut = sum(w * (states >> (i - j - 1) & 1) for j, i, w in row)
        best = np.stack([best + cut, best + sum(w for _, _, w in row) - cut], 1).reshape(2, -1).max(0)
    return best.max()


def torus(side, seed):
    rng = np.random.default_rng(seed)
    grid = np.arange(side**3).reshape(side, side, side)
    return [(i, j, int(rng.choice([-1, 1]))) for axis in range(3) for i, j in zip(grid.flat, np.roll(grid, 1, axis).flat)]


@pytest.mark.parametrize("jumps, decades, ranks",
                         [((1, 2), 0, 1), ((1, 2, 3, 4, 5, 6), 0, 2), ((1, 5), 8, 3), ((1, 2, 3), 4, 5)])
def test_a_chain_in_any_order_gets_its_optimum(syncproj, jumps, decades, ranks):
    edges = band(2000, jumps, ranks, decades)
    write(edges, 2000, np.random.default_rng(0).permutation(2000))
    report = syncproj.report("maxcut", "g.txt", *QUICK, ranks=ranks, status=3)
    assert report["objective"] == pytest.approx(best_of_band(edges, max(jumps)), rel=1e-12)
    assert "dynamic programming" in report["route"]


def test_a_wide_chain_gets_its_optimum_by_recombination(syncproj):
    edges = band(1500, (1, 2, 14, 15), 0)
    write(edges, 1500)
    report = syncproj.report("maxcut", "g.txt", *QUICK, status=3)
    assert report["objective"] == pytest.approx(best_of_band(edges, 15), rel=1e-12) and "annealing" in report["route"]


def test_a_large_chain_stays_distributed_and_comes_near_its_optimum(syncproj):
    # It repeats a stretch whose copies share only their end nodes, so their optima add.
    stretch, copies = [(i, j, round(100 * w)) for i, j, w in band(101, (1, 2, 3), 0)], 1800
    write([(i + 100 * k, j + 100 * k, w) for k in range(copies) for i, j, w in stretch], 100 * copies + 1)
    report = syncproj.report("maxcut", "g.txt", *QUICK, "-sweeps", 10, "-certify", "none", ranks=3, status=3)
    assert 0 <= copies * best_of_band(stretch, 3) - report["objective"] < 1000 and "annealing" in report["route"]


@pytest.mark.parametrize("name", ["t2g15_5555", "t2g20_5555", "t3g7_5555", "ising2.5-300_5555", "ising3.0-250_5555"])
def test_spin_glasses_get_their_proved_optima(syncproj, data, reference, name):
    report = syncproj.report("maxcut", data / "biqmac" / name, *QUICK, status=3)
    assert report["objective"] == reference[f"biqmac/{name}", "maxcut", "best known cut"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_spare_time_goes_to_the_cut_and_leaves_the_bound(syncproj, ranks):
    write(torus(10, 0), 1000)
    words = "maxcut g.txt -sweeps 1 -certify_rtol 0.01".split()
    brief = syncproj.report(*words)
    long = syncproj.report(*words, "-max_seconds", 100, "-max_it", brief["iterations"] + 4, ranks=ranks)
    assert long["status"] == "converged" and long["iterations"] == brief["iterations"] + 4
    assert long["history"][-1]["objective"] == long["objective"] >= brief["objective"]
    assert long["upper_bound"] == pytest.approx(brief["upper_bound"])


def test_the_search_ends_at_the_time_limit_or_at_a_maximum(syncproj):
    write(torus(5, 0), 125)
    report = syncproj.report("maxcut", "g.txt", "-max_seconds", 1)
    assert report["status"] == "converged" and report["history"][-1]["seconds"] >= 1
    # A bipartite graph's cut is proved, and a chain's is exact. Neither would end within the test's patience.
    for edges, nodes in [([(i, j, 1) for i, j, _ in torus(8, 0)], 512), (band(300, (1, 2, 3), 0), 300)]:
        write(edges, nodes)
        syncproj.run("maxcut", "g.txt", "-max_seconds", 1e6, ranks=2)


def test_a_signal_ends_the_search_and_a_restart_keeps_its_cut(syncproj):
    write(torus(8, 0), 512)
    iterations = syncproj.report("maxcut", "g.txt")["iterations"]
    words = "maxcut g.txt -max_seconds 1e6 -monitor -checkpoint c -report r.json"
    with subprocess.Popen([PROGRAM, *words.split()], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            for _ in range(iterations + 5):
                process.stdout.readline()
            process.send_signal(signal.SIGTERM)
            process.communicate(timeout=100)
        finally:
            process.kill()
    report = json.loads(Path("r.json").read_text())
    assert process.returncode == 3 and report["status"] == "interrupted" and report["iterations"] > iterations
    assert syncproj.report("maxcut", "g.txt", "-restart", "c")["objective"] >= report["objective"]


def test_a_small_heavy_part_is_annealed_at_its_own_temperature(syncproj, data, reference):
    heavy, light = (np.loadtxt(data / f"gset/{name}.txt", skiprows=1, dtype=int) - [1, 1, 0] for name in ("G1", "G55"))
    write(np.vstack([heavy * [1, 1, 100], light + [800, 800, 0]]).tolist(), 5800)
    syncproj.run("maxcut", "g.txt", *QUICK, "-output", "x.npy", status=3)
    x = np.load("x.npy").real
    assert sum(x[heavy[:, 0]] != x[heavy[:, 1]]) >= 0.998 * reference["gset/G1.txt", "maxcut", "best known cut"]
