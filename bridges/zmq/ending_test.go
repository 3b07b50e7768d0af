//go:build cgo && !nozmq && unix

package zmq_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/zakradar/zakradar/bridges/zmq/internal/socket"
	"github.com/zakradar/zakradar/internal/flowtest"
)

func TestInterruptExitsAndFreesThePort(t *testing.T) {
	t.Parallel()
	flowrun := flowtest.Flowrun(t)
	for _, c := range []struct {
		source, sink string
		stalled      socket.Kind // a peer that connects and never reads
		waiting      string
	}{
		{"", "socket: push", "", "waiting for a PULL source to connect to"},
		{"", "socket: pub", "", "waiting for a SUB source"},
		{"", "socket: rep", "", "waiting for a REQ source"},
		{"", "socket: push", socket.Pull, "to take more"},
		{"", "socket: pub", socket.Sub, "to take more"},
		{"frames: 200", "hwm: 1000", socket.Pull, "to take the rest"},
	} {
		t.Run(c.sink+" "+c.waiting, func(t *testing.T) {
			t.Parallel()
			a := address(t)
			if c.stalled != "" {
				r, err := socket.NewReceiver(quietHost{t.Context()}, socket.Config{Kind: c.stalled, Address: a, HWM: 1, MaxMessage: 1 << 20})
				must(t, err)
				defer r.Close()
			}
			var log text
			cmd := exec.CommandContext(t.Context(), flowrun, "run", "-")
			cmd.Stdin, cmd.Stderr = strings.NewReader("version: 1"+transmitter(c.source, c.sink+", address: "+a)), &log
			must(t, cmd.Start())
			log.await(t, c.waiting)
			must(t, cmd.Process.Signal(os.Interrupt))
			since := time.Now()
			if err := cmd.Wait(); err != nil || time.Since(since) > 2*time.Second {
				t.Errorf("it exited after %v with %v\n%s", time.Since(since), err, &log)
			}
			l, err := net.Listen("tcp", strings.TrimPrefix(a, "tcp://"))
			must(t, err)
			must(t, l.Close())
		})
	}
}

// The process exits while GNU Radio, which takes its time, still has far to go.
func TestNormalEndDeliversTheTail(t *testing.T) {
	t.Parallel()
	const samples = 120 * 16637
	flowrun := flowtest.Flowrun(t)
	var program string
	done := make(chan error, 4)
	cases := [][3]string{{"push", "pull", address(t)}, {"pub", "sub", address(t)}, {"rep", "req", address(t)}}
	if runtime.GOOS == "linux" {
		cases = append(cases, [3]string{"push", "pull", "ipc://" + filepath.Join(t.TempDir(), "s")})
	}
	for _, c := range cases {
		ours, theirs, a := c[0], c[1], c[2]
		program += fmt.Sprintf("ends.append(chain(source(%q, %q, False, hwm=2), blocks.throttle(8, 1e6), blocks.null_sink(8)))\n", theirs, a)
		cmd := exec.CommandContext(t.Context(), flowrun, "run", "-")
		cmd.Stdin = strings.NewReader("version: 1" + transmitter("frames: 120", "hwm: 1000, socket: "+ours+", address: "+a))
		must(t, cmd.Start())
		go func() { done <- cmd.Wait() }()
	}
	gr := radio(t, "ends = []\n%stb.start()\nuntil(lambda: all(e.nitems_read(0) == %d for e in ends))\nsay('all')", program, samples)
	gr.ready()
	for range cases {
		must(t, <-done)
	}
}

func TestLoopsEnd(t *testing.T) {
	t.Parallel()
	const length = 16637
	cases := []struct {
		name, frames, channel, source, head string
		least, most                         int64
	}{
		{"whole echo", "frames: 10", "chain(tx, rx)", "", "", 10 * length, 10 * length},
		{"longer echo", "frames: 10", "chain(tx, blocks.vector_insert_c([0] * 500, 10**9), rx)", "", "", 10*length + 500, 10*length + 500},
		{"short echo", "frames: 10", "chain(tx, blocks.skiphead(8, 9000), rx)", "", "", 10*length - 9000, 10*length - 9000},
		{"radio that never stops", "frames: 10", "chain(tx, blocks.null_sink(8)); chain(blocks.null_source(8), blocks.throttle(8, 1e6), rx)", "tail: 100 ms", "", 10*length + 100_000, 1 << 62},
		{"head on an endless loop", "", "chain(tx, rx)", "", "50000", 50_000, 50_000},
		{"head on a long loop", "frames: 1000000", "chain(tx, rx)", "", "50000", 50_000, 50_000},
		{"idle timeout", "", "chain(tx, blocks.head(8, 70000), rx)", "idle_timeout: 2 s", "", 70_000, 70_000},
	}
	var program string
	var flows []*flow
	for _, c := range cases {
		to, from := address(t), address(t)
		program += fmt.Sprintf("tx, rx = source('pull', %q, hwm=4), sink('push', %q, hwm=4)\n%s\n", to, from, c.channel)
		last := "{type: gain, factor: 1}"
		if c.head != "" {
			last = "{type: head, samples: " + c.head + "}"
		}
		flows = append(flows, start(t, fmt.Sprintf(`
radar: {bandwidth: 1 MHz, m: 127, n: 131}
blocks:
  tx: {type: pulsone_source, %s}
  out: {type: zmq_sink, address: %q, pass_tags: true}
  rx: {type: zmq_source, address: %q, pass_tags: true, echo_of: tx, %s}
  last: %s
  end: {type: null_sink}
connections: [tx -> out, rx -> last -> end]`, c.frames, to, from, c.source, last)))
	}
	radio(t, "%sserve()", program)
	for i, c := range cases {
		if n := flows[i].succeeds().block("end").Inputs[0].Items; n < c.least || n > c.most {
			t.Errorf("%s: %d samples came back; want %d to %d\n%s", c.name, n, c.least, c.most, &flows[i].log)
		}
	}
	if n := flows[2].block("rx").Counters["samples that never came back"]; n != 9000 {
		t.Errorf("the short echo lacks %d samples; want 9000", n)
	}
}
