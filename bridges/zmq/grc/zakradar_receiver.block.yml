id: zakradar_receiver
label: Zak Radar Receiver
category: '[Zak Radar]'
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: string
    default: tcp://127.0.0.1:5556
-   id: results
    label: Results Address
    dtype: string
    hide: ${ 'none' if results else 'part' }
-   id: flowgraph
    label: Flowgraph (YAML)
    dtype: file_open
    hide: ${ 'none' if flowgraph else 'part' }
-   id: variables
    label: Its Variables
    dtype: raw
    default: '{}'
    hide: part
-   id: flowrun
    label: Program
    dtype: string
    default: flowrun
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: results
    optional: true

templates:
    # The class is written into the generated program, which then needs no module of ours.
    imports: |-
        import atexit
        import os
        import signal
        import subprocess
        import threading
        from gnuradio import gr
        from gnuradio import zeromq


        class ZakRadarReceiver(gr.hier_block2):
            """Sends echoes to flowrun, and starts it if a flowgraph is given."""

            def __init__(self, address, results, flowgraph, variables, flowrun):
                gr.hier_block2.__init__(self, "Zak Radar Receiver",
                                        gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0))
                self.message_port_register_hier_out("results")
                self.sink = zeromq.push_sink(gr.sizeof_gr_complex, 1, address, 100, True, -1)
                self.connect(self, self.sink)
                if results:
                    self.source = zeromq.pull_msg_source(results, 100)
                    self.msg_connect(self.source, "out", self, "results")
                if flowgraph:
                    settings = ["--set={}={}".format(*item) for item in variables.items()]
                    self.radar = subprocess.Popen([flowrun, "run", *settings, "--", flowgraph],
                                                  stdin=subprocess.DEVNULL)
                    self.leaving = False
                    atexit.register(self.stop_radar)
                    threading.Thread(target=self.follow_radar, daemon=True).start()

            def follow_radar(self):
                self.radar.wait()
                if not self.leaving:
                    os.kill(os.getpid(), signal.SIGTERM)

            def stop_radar(self):
                self.leaving = True
                try:
                    self.radar.wait(1)  # Ctrl-C reaches flowrun too
                except subprocess.TimeoutExpired:
                    self.radar.terminate()
                    self.radar.wait()

    make: ZakRadarReceiver(${address}, ${results}, ${flowgraph}, ${variables}, ${flowrun})

documentation: |-
    Sends what a radio or a channel model receives, with its tags, to the radar.

    This block of a flowrun flowgraph connects to it:

        {type: zmq_source, address: ADDRESS, pass_tags: true, echo_of: TRANSMITTING_BLOCK}

    Results Address: if given, the results port puts out the PDUs (detections, tracks or images) of a zmq_message_sink at that address.

    Flowgraph: if given, flowrun starts with this flowgraph, and each ends when the other does. Otherwise start flowrun yourself, before or after.

    Its Variables: values for the flowgraph's vars, such as {'frames': 100}.

file_format: 1
