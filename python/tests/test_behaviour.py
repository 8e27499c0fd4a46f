"""Errors, warnings, threads, processes and signals."""

import doctest
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import gifs
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

REPOSITORY = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: gifs.load("frn"), 'did you mean "fern"'),
        (lambda: gifs.System(["x/2 +* 1"]), r"\^"),
        (lambda: gifs.System([]), "no maps"),
        (lambda: gifs.System([lambda x: x / 2]), "text of its formula"),
        (lambda: gifs.System("a x"), 'parameters={"a": …}'),
        (lambda: gifs.System("a x", parameters={"a": None}), "cannot be None"),
        (lambda: gifs.load("fern").save("a.png"), "render"),
        (lambda: gifs.animate("fern", "a.gif"), "load"),
        (lambda: gifs.animate(gifs.load("lantern"), "a.gif", frames=-1), "whole number"),
        (lambda: gifs.System("2x + 1").info(), "diverges"),
        (lambda: gifs.System("x/2", weights=[1, 2]), "2 weights for 1 maps"),
        (lambda: gifs.System("a x", parameters={"a": np.nan}), "finite"),
        (
            lambda: gifs.System.affine(np.zeros((2, 2, 2)), np.zeros((2, 2))),
            "map, argument, row, column",
        ),
        (
            lambda: gifs.System.affine(np.zeros((2, 1, 2, 2)), np.zeros((3, 2))),
            "3 offsets for 2 maps",
        ),
        (lambda: gifs.System.affine([[[[1, 2], [3]]]], [[0, 0]]), "not an array"),
        (lambda: gifs.System.affine([[[[0.5j]]]], [[0]]), "complex"),
        (lambda: gifs.System.affine([[[[np.inf]]]], [[0]]), "inf"),
        (lambda: gifs.load("fern").render(smaples=5), 'did you mean "samples"'),
        (lambda: gifs.load("fern").render(size=-1), "size"),
        (lambda: gifs.load("fern").render(output="no/such/folder.png"), "folder"),
        (lambda: gifs.load("fern").points(1e16), "do not fit"),
        (lambda: gifs.load("silk").coefficients(2), "no tables"),
        (lambda: gifs.load("fern").coefficients(-1), "level"),
        (lambda: gifs.load("fern").render(size=8, samples=100).repaint(size=9), "draw anew"),
    ],
)
def test_bad_input_is_a_value_error_that_says_why(attempt, words):
    with pytest.raises(ValueError, match=words) as raised:
        attempt()
    assert isinstance(pickle.loads(pickle.dumps(raised.value)), gifs.InputError)


def test_a_warning_comes_once_and_from_the_callers_line():
    with pytest.warns(gifs.GifsWarning, match="empty") as caught:
        gifs.load("fern").render(size=8, samples=1e4, view=(50, 50, 51, 51)).save("a.png")
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_sweep_runs_in_other_processes_after_work_in_this_one(method):
    systems = [gifs.System(["z/2", "a z + i"], parameters={"a": a}) for a in (0.3, 0.4j)]
    systems.append(gifs.load("rosette"))
    # This takes a GPU if there is one. Its driver does not survive a fork, as the manual says.
    systems[0].render(size=24, samples=1e5)
    options = {"size": 24, "samples": 1e5, "backend": "cpu" if method == "fork" else "auto"}
    here = [system.render(**options) for system in systems]
    with multiprocessing.get_context(method).Pool(2) as pool:
        started = [pool.apply_async(gifs.System.render, [system], options) for system in systems]
        there = [result.get(timeout=120) for result in started]
    for one, other in zip(here, there, strict=True):
        assert np.array_equal(one.rgba, other.rgba)
    assert not np.array_equal(here[0].rgba, here[1].rgba)


def test_other_threads_run_during_the_work_and_a_listener_can_end_it():
    class Enough(Exception):
        pass

    def listen(work, share):
        shares.append(share)
        if len(set(shares)) == 3:
            raise Enough

    def tick():
        while not is_over.wait(0.001):
            ticks.append(len(shares))

    shares, ticks, is_over = [], [], threading.Event()
    threading.Thread(target=tick).start()
    with pytest.raises(Enough):
        gifs.load("fern").render(size=16, samples=1e14, progress=listen)
    is_over.set()
    assert shares == sorted(shares) and ticks.count(2) > 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends Ctrl-C only to a whole console")
@pytest.mark.parametrize("is_command", [False, True])
def test_ctrl_c_stops_the_work_and_keeps_what_was_drawn(is_command):
    script = """
import gifs
gifs.load("fern").render(size=16, samples=1e14, output="a.density", progress=True)
"""
    arguments = ["-m", "gifs", "render", "fern", "--size=16", "--samples=1e14", "-o", "a.density"]
    with subprocess.Popen(
        [sys.executable, *(arguments if is_command else ["-c", script])],
        stderr=subprocess.PIPE,
        # A shell's background job starts with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not Path("a.density").exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1].decode()
    if is_command:
        assert process.returncode == 130 and "interrupted at" in said
    else:
        assert said.rstrip().endswith("KeyboardInterrupt") and ": 0%" in said
    with pytest.warns(gifs.GifsWarning, match="unfinished"):
        assert gifs.load("a.density").render().samples > 0


# Ctrl-C comes after 0.1 s of the processor's time, early in an analysis that takes seconds of it.
INTERRUPTED_ANALYSIS = """
import os, signal, sys, time
import gifs

threads = len(os.listdir("/proc/self/task")) if sys.platform == "linux" else 0
waves = " + ".join(f"sin({k} x)" for k in range(1, 30))
system = gifs.System([f"0.9999 x + 1e-9 ({waves})", "0.9999 x + 0.0002"])
signal.signal(signal.SIGPROF, signal.default_int_handler)
started = time.process_time()
signal.setitimer(signal.ITIMER_PROF, 0.1)
"""


def run_script(script):
    # With one thread, the processor's time cannot run ahead of the caller that watches for Ctrl-C.
    environment = {**os.environ, "RAYON_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, timeout=300)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer of the processor's time")
@pytest.mark.parametrize("call", ["info()", "points(1)", "render(size=8, samples=1)"])
def test_ctrl_c_does_not_wait_for_an_analysis(call):
    # Had the call waited, it would have done the larger part of all the work.
    run_script(f"""{INTERRUPTED_ANALYSIS}
try:
    system.{call}
    raise AssertionError("it was not interrupted")
except KeyboardInterrupt:
    until_interrupt = time.process_time() - started
system.info()
assert until_interrupt < (time.process_time() - started) / 2
""")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer of the processor's time")
def test_ctrl_c_stops_the_work_of_info():
    run_script(f"""{INTERRUPTED_ANALYSIS}
try:
    system.info()
    raise AssertionError("it was not interrupted")
except KeyboardInterrupt:
    pass
# Work that went on would keep a second thread, and would leave the next call nothing to do.
while sys.platform == "linux" and len(os.listdir("/proc/self/task")) > threads:
    time.sleep(0.01)
until_rest = time.process_time() - started
system.info()
assert until_rest < (time.process_time() - started) / 2
""")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")
def test_a_process_that_is_forked_during_an_analysis_does_its_own():
    run_script(f"""{INTERRUPTED_ANALYSIS}
import multiprocessing, threading

here = []
analysis = threading.Thread(target=lambda: here.append(system.info()))
try:
    analysis.start()
    while True:
        time.sleep(0.01)
except KeyboardInterrupt:
    assert not here

# The child has to use the system that it inherits, and not a pickled copy.
def inherited_info():
    return system.info()

with multiprocessing.get_context("fork").Pool(1) as pool:
    there = pool.apply_async(inherited_info).get(timeout=200)
analysis.join()
assert here == [there]
""")


def test_the_command_reports_as_the_native_one_does(command):
    assert command("--version").split() == ["gifs", gifs.__version__]
    assert "--no-such" in command("render", "--no-such", status=2)
    assert "no preset" in command("info", "frn", status=2)


def test_only_plot_needs_matplotlib_and_nothing_needs_a_gpu_or_a_display():
    script = """
import sys; sys.modules["matplotlib"] = None
import gifs
picture = gifs.load("fern").render(size=16, samples=1e4)
picture.save("a.pdf")
try: gifs.load("fern").render(backend="gpu")
except gifs.GpuError: picture.plot()
"""
    bare = {"WGPU_BACKEND": "vulkan", "VK_ICD_FILENAMES": "/nonexistent"}
    bare["PYTHONPATH"] = os.environ.get("PYTHONPATH", "")
    done = subprocess.run([sys.executable, "-c", script], env=bare, capture_output=True, text=True)
    assert "ImportError: plot needs matplotlib" in done.stderr and Path("a.pdf").exists()


def test_the_docstrings_and_the_manual_run():
    runner = doctest.DocTestRunner()
    for documented in (gifs, gifs.System):
        names = {"System": gifs.System}
        runner.run(doctest.DocTestParser().get_doctest(documented.__doc__, names, "", None, 0))
    assert runner.tries > 0 and runner.failures == 0
    for page in ("README.md", "docs/tutorial.md", "docs/python.md"):
        text = (REPOSITORY / page).read_text("utf-8")
        blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
        assert blocks
        Path("page.py").write_text("\n".join(blocks), "utf-8")
        subprocess.run([sys.executable, "page.py"], check=True)


def test_the_notebook_runs_and_shows_its_pictures():
    notebook = nbformat.read(REPOSITORY / "examples/paper.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 7
    assert not any("Warning" in output.get("text", "") for output in outputs)
