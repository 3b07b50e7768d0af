"""Drives the installed kernel with Jupyter's own client library."""

import base64
import unittest

from jupyter_client.manager import KernelManager

PATIENCE = 120


class Frontend(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.manager = KernelManager(kernel_name="zakradar")
        cls.manager.start_kernel()
        cls.client = cls.manager.client()
        cls.client.start_channels()
        cls.client.wait_for_ready(PATIENCE)
        cls.client.execute_interactive('import ("fmt"; "os"; "time"; nb "github.com/zakradar/zakradar/notebook")', timeout=PATIENCE)

    @classmethod
    def tearDownClass(cls):
        process = cls.manager.provisioner.process
        try:
            cls.client.shutdown(reply=True, timeout=PATIENCE)
            assert process.wait(PATIENCE) == 0
        finally:
            cls.client.stop_channels()
            cls.manager.shutdown_kernel(now=True)

    def run_cell(self, code, on_output=lambda: None):
        """Returns the reply, and the outputs as (type, content) pairs."""
        outputs = []

        def hook(message):
            if message["msg_type"] not in ("status", "execute_input"):
                outputs.append((message["msg_type"], message["content"]))
            if message["msg_type"] == "stream":
                on_output()

        reply = self.client.execute_interactive(code, output_hook=hook, timeout=PATIENCE, stop_on_error=False)
        return reply["content"], outputs

    def value(self, code):
        reply, outputs = self.run_cell(code)
        self.assertEqual(reply["status"], "ok", reply)
        return outputs[-1][1]["data"]["text/plain"]

    def test_output_is_whole_and_comes_before_the_value(self):
        _, outputs = self.run_cell('for i := range 30000 { fmt.Print("é", i) }; fmt.Fprint(os.Stderr, "warn"); 6 * 7')
        printed = lambda name: "".join(c["text"] for kind, c in outputs if kind == "stream" and c["name"] == name)
        self.assertEqual(printed("stdout"), "".join(f"é{i}" for i in range(30000)))
        self.assertEqual(printed("stderr"), "warn")
        self.assertEqual(outputs[-1][1]["data"], {"text/plain": "42"})

    def test_picture(self):
        _, [(kind, content)] = self.run_cell("nb.Radar{M: 17, N: 19}.Ambiguity()")
        self.assertEqual(kind, "execute_result")
        self.assertEqual(base64.b64decode(content["data"]["image/png"])[:4], b"\x89PNG")

    def test_errors_leave_the_kernel_alive(self):
        self.run_cell("kept := 5")
        for code, says in [("kept +", "expected"), ("nope", "undefined"), ('panic("boom")', "boom"),
                           ('_, err := nb.Open("missing.cf32")\nnb.Check(err)', "missing.cf32")]:
            reply, [(kind, content)] = self.run_cell(code)
            self.assertEqual((reply["status"], kind), ("error", "error"))
            self.assertIn(says, content["evalue"])
            self.assertIn(code.splitlines()[-1], content["traceback"][-1])
        self.assertEqual(self.value("kept"), "5")

    def test_an_error_aborts_the_cells_queued_behind_it(self):
        ids = [self.client.execute(code) for code in ['time.Sleep(time.Second); panic("first")', "queued := 1"]]
        replies = {m["parent_header"]["msg_id"]: m["content"]["status"] for m in [self.client.get_shell_msg(timeout=PATIENCE) for _ in ids]}
        self.assertEqual([replies[i] for i in ids], ["error", "aborted"])

    def test_interrupt(self):
        def by_message():
            self.client.control_channel.send(self.client.session.msg("interrupt_request"))

        slow = ("{radar: {m: 3, n: 5}, connections: [a -> b -> c], blocks: {a: {type: pulsone_source, frames: 1e5},"
                " b: {type: throttle, rate: 15}, c: {type: null_sink}}}")
        self.run_cell("survivor := 1")
        for code in ["for {}", "select {}", f"nb.RunYAML(`{slow}`)"]:
            for interrupt in [self.manager.interrupt_kernel, by_message]:
                reply, _ = self.run_cell(f'func() {{ time.AfterFunc(100*time.Millisecond, func() {{ fmt.Print("running") }}); {code} }}()', interrupt)
                self.assertEqual(reply["ename"], "interrupt")
        self.assertEqual(self.value("survivor + 1"), "2")

    def test_completion_counts_code_points(self):
        code = '"😀é"; nb.Puls(0, 0)'
        cursor = code.index("(")
        content = self.client.complete(code, cursor, reply=True, timeout=PATIENCE)["content"]
        self.assertEqual((content["matches"], content["cursor_start"], content["cursor_end"]), (["Pulsone"], cursor - 4, cursor))
        self.assertIn("Waveform", self.client.inspect("nb.Pulsone", reply=True, timeout=PATIENCE)["content"]["data"]["text/plain"])

    def test_only_signed_messages_are_obeyed_and_only_once(self):
        self.run_cell("runs := 0")
        session, socket = self.client.session, self.client.shell_channel.socket
        frames = session.serialize(session.msg("execute_request", {"code": "runs++"}))
        altered = frames[:-1] + [frames[-1].replace(b"runs++", b"runs += 10")]
        for message in [altered, [frames[0], b""] + altered[2:], frames[:3], frames, frames]:
            socket.send_multipart(message)
        self.assertEqual(self.value("runs"), "1")

    def test_heartbeat(self):
        socket = self.manager.connect_hb()
        socket.send(b"ping")
        self.assertTrue(socket.poll(1000 * PATIENCE))
        self.assertEqual(socket.recv(), b"ping")
        socket.close()


if __name__ == "__main__":
    unittest.main()
