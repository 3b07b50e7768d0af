//go:build cgo && !nozmq

package zmq_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/zakradar/zakradar/runtime/block"
)

// The echoes here are of a pulsone on a 31×37 grid, from one target at rest in delay bin 9.
const (
	period = 31 * 37
	target = 9
)

func echoes(periods int) []complex64 {
	x := make([]complex64, periods*period)
	for i := target; i < len(x); i += 31 {
		x[i] = complex(float32(1/math.Sqrt(37)), 0)
	}
	return x
}

// imaging returns a flowgraph that images what a source gets, for the block keep.
func imaging(address, params string) string {
	return fmt.Sprintf(`
radar: {carrier: 5.8 GHz, bandwidth: 1 MHz, m: 31, n: 37, waveform: {base: pulsone}}
blocks:
  rx: {type: zmq_source, address: %q, %s}
  fold: {type: periodizer}
  image: {type: cross_ambiguity, delays: [0, 30], dopplers: [0, 0]}
  keep: {type: keep}
connections: [rx -> fold -> image -> keep]`, address, params)
}

// frames checks that each image holds the whole target at its range, and returns their numbers.
func frames(t *testing.T, images []block.Image) (indices []int64) {
	t.Helper()
	for _, image := range images {
		if gain := complex128(image.Data[target]); cmplx.Abs(gain-1) > 1e-4 {
			t.Fatalf("frame %d has the gain %v at the target's range; want 1", image.Frame.Index, gain)
		}
		indices = append(indices, image.Frame.Index)
	}
	return indices
}

func TestLateAndSlowSubscriber(t *testing.T) {
	t.Parallel()
	a := address(t)
	radio(t, `
pub = chain(blocks.file_source(8, %q, True), blocks.throttle(8, 2e7), sink("pub", %q, hwm=2))
tb.start()
until(lambda: pub.nitems_read(0) > 100000)
say("ready")
time.sleep(600)`, save(t, "echo.cf32", bytesOf(echoes(50))), a).ready()

	// The reader dawdles until the publisher's queue has overflowed three times.
	var images []block.Image
	gaps, enough := 0, errors.New("enough")
	f := start(t, imaging(a, "socket: sub, pass_tags: true, hwm: 2"), block.Sink("keep", "Is slow.", func(_ block.Description, c block.Chunk[block.Image]) error {
		if len(images) == 0 {
			time.Sleep(300 * time.Millisecond)
		}
		if _, gap := c.Gap(); gap {
			gaps++
		}
		if images = append(images, c.Clone().Items...); gaps == 3 {
			return enough
		}
		time.Sleep(time.Duration(len(c.Items)) * 200 * time.Microsecond)
		return nil
	}))
	f.fails(enough.Error())

	seen := frames(t, images)
	if f.log.await(t, "joined the stream late"); seen[0] < 100000/period {
		t.Errorf("the first frame is number %d, though the stream began before", seen[0])
	}
	rx, missing := f.block("rx"), seen[len(seen)-1]-seen[0]+1-int64(len(seen))
	if lost := rx.Counters["samples lost before arrival"]; rx.Outputs[0].Lost == 0 || lost < rx.Outputs[0].Lost {
		t.Errorf("%d samples were counted as lost, and the gaps hold %d", lost, rx.Outputs[0].Lost)
	}
	if dropped := f.block("fold").Dropped; missing < 3 || dropped < missing {
		t.Errorf("%d frames are missing, and %d were counted as dropped", missing, dropped)
	}
}

func TestRadioOverflowRetuneAndRate(t *testing.T) {
	t.Parallel()
	// 1500 samples go missing, from inside period 2 to inside period 3.
	const at, lost = 2*period + 100, 1500
	good, wrong := address(t), address(t)
	radio(t, `
def state(offset, elapsed, rate, carrier):
    return [tag(offset, "rx_time", device_time(1700000000, 0.25 + elapsed / 1e6)),
            tag(offset, "rx_rate", pmt.from_double(rate)), tag(offset, "rx_freq", pmt.from_double(carrier))]
x, at, lost, retune = load(%q), %d, %d, %d
tags = state(0, 0, 1e6, 5.8e9) + state(at, at + lost, 1e6, 5.8e9) + state(retune - lost, retune, 1e6, 2.4e9)
chain(blocks.vector_source_c(x, False, 1, tags), sink("push", %q))
chain(blocks.vector_source_c(x, False, 1, state(0, 0, 2e6, 5.8e9)), sink("push", %q))
serve()`, save(t, "echo.cf32", bytesOf(slices.Delete(echoes(7), at, at+lost))), at, lost, 6*period, good, wrong)

	var got kept[block.Image]
	f := start(t, imaging(good, "pass_tags: true"), got.spec())
	f.receives(7*period - lost)
	f.interrupt()
	f.succeeds()
	if seen := frames(t, got.items); !slices.Equal(seen, []int64{0, 1, 4, 5, 6}) {
		t.Fatalf("got the frames %v", seen)
	}
	if n, dropped := f.block("rx").Counters["samples lost by the radio"], f.block("fold").Dropped; n != lost || dropped != 2 {
		t.Errorf("counted %d samples and %d periods as lost; want %d and 2", n, dropped, lost)
	}
	for _, image := range got.items {
		frame, carrier := image.Frame, 5.8e9
		if frame.Index == 6 {
			carrier = 2.4e9
		}
		if off := frame.Time.Sub(block.Time{Sec: 1700000000, Frac: 0.25}) - float64(frame.Index)*period/1e6; math.Abs(off) > 1e-12 || frame.Carrier != carrier {
			t.Errorf("frame %d has the time %v and the carrier %g", frame.Index, frame.Time, frame.Carrier)
		}
	}

	start(t, imaging(wrong, "pass_tags: true"), got.spec()).fails("rx_rate", "2000000 Hz", "1000000 Hz")
}

func TestPeerIsAbsentAndThenRestarts(t *testing.T) {
	t.Parallel()
	// Each life of the peer sends two and a half periods.
	x := echoes(3)[:5*period/2]
	var flows []*flow
	var program string
	got := make([]kept[block.Image], 4)
	for i, c := range [][3]string{{"push", "pull", "True"}, {"push", "pull", "False"}, {"rep", "req", "True"}, {"rep", "req", "False"}} {
		a := address(t)
		program += fmt.Sprintf("chain(blocks.vector_source_c(x), sink(%q, %q, %s))\n", c[0], a, c[2])
		f := start(t, imaging(a, fmt.Sprintf("socket: %s, pass_tags: %v", c[1], c[2] == "True")), got[i].spec())
		f.log.await(t, "waiting for a "+map[string]string{"push": "PUSH", "rep": "REP"}[c[0]]+" sink at "+a)
		flows = append(flows, f)
	}
	for life := range 2 {
		gr := radio(t, "x = load(%q)\n%sserve()", save(t, "echo.cf32", bytesOf(x)), program)
		for _, f := range flows {
			f.receives((life + 1) * len(x))
		}
		gr.Kill()
	}
	for i, f := range flows {
		f.interrupt()
		f.succeeds()
		if seen, restarts := frames(t, got[i].items), f.block("rx").Counters["peer restarts"]; !slices.Equal(seen, []int64{0, 1, 3, 4}) || restarts != 1 {
			t.Errorf("case %d: got the frames %v and %d restarts\n%s", i, seen, restarts, &f.log)
		}
	}
}
