"""Passes cf32 samples from standard input through gr-radar's target simulator.

Arguments: sample rate, carrier, then range, velocity and cross-section of each target.
The echo goes to the file named by the last argument.
"""
import sys

import numpy
from gnuradio import blocks, gr, radar

rate, carrier, *targets = map(float, sys.argv[1:-1])
sent = numpy.frombuffer(sys.stdin.buffer.read(), numpy.complex64)

source = blocks.vector_source_c(sent.tolist())
packet = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, len(sent), "packet_len")
world = radar.static_target_simulator_cc(
    targets[0::3], targets[1::3], targets[2::3], [0] * (len(targets) // 3), [0],
    int(rate), carrier, -10, False, False, "packet_len")
sink = blocks.vector_sink_c()
for block in (packet, world):
    block.set_min_output_buffer(2 * len(sent))

graph = gr.top_block()
graph.connect(source, packet, world, sink)
graph.run()
numpy.array(sink.data(), numpy.complex64).tofile(sys.argv[-1])
