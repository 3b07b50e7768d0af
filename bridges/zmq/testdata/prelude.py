"""What the tests' GNU Radio programs start with. They use only GNU Radio's own blocks."""
import json
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, zeromq

tb = gr.top_block()
kept = []  # GNU Radio holds no reference to a Python object


def chain(*steps):
    kept.extend(steps)
    tb.connect(*steps)
    return steps[-1]


def source(kind, address, tags=True, size=8, vlen=1, hwm=-1, **more):
    return getattr(zeromq, kind + "_source")(size, vlen, address, 10, tags, hwm, **more)


def sink(kind, address, tags=True, size=8, vlen=1, hwm=-1, **more):
    return getattr(zeromq, kind + "_sink")(size, vlen, address, 10, tags, hwm, **more)


def load(path):
    return np.fromfile(path, np.complex64)


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.intern("radio")))


def device_time(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def until(condition):
    while not condition():
        time.sleep(0.01)


def say(value):
    """Hands a value to the test."""
    print("\n@" + json.dumps(value), flush=True)


def serve():
    """Runs the flowgraph until the test ends the process."""
    tb.start()
    say("ready")
    time.sleep(600)


