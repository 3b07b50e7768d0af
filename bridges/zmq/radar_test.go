//go:build cgo && !nozmq

package zmq_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
)

// onlyTarget checks that each frame shows the direct path and one target, and nothing else.
func onlyTarget(t *testing.T, frames []block.Detections, delay, doppler float64) {
	t.Helper()
	for _, found := range frames {
		if len(found.List) != 2 || !slices.ContainsFunc(found.List, func(d block.Detection) bool {
			return math.Abs(d.DelayBin-delay) < 0.1 && math.Abs(d.DopplerBin-doppler) < 0.1
		}) {
			t.Errorf("found %+v", found)
		}
	}
}

// The tags of a library survive a simulated channel, but not a radio.
func TestALibraryIsFollowedThroughGNURadio(t *testing.T) {
	t.Parallel()
	var program string
	var flows []*flow
	got := make([]kept[block.Detections], 2)
	for i, gate := range []string{"True", "False"} {
		to, from := address(t), address(t)
		program += fmt.Sprintf(`
taps = np.zeros(120)
taps[90], taps[114] = 1, 0.1
chain(source("pull", %q), blocks.tag_gate(8, %s), filter.fir_filter_ccf(1, taps), channels.channel_model(0.002), sink("push", %q))`, to, gate, from)
		flows = append(flows, start(t, fmt.Sprintf(`
radar: {carrier: 10 GHz, bandwidth: 1 MHz, m: 61, n: 67}
blocks:
  tx: {type: library_source, frames: 13, waveforms: [{base: chirp, alpha: 2182}, {base: chirp, alpha: 1905}, {base: chirp, alpha: 134}]}
  shape: {type: pulse_shaper}
  out: {type: zmq_sink, address: %q, pass_tags: true}
  rx: {type: zmq_source, address: %q, pass_tags: true, echo_of: shape}
  match: {type: matched_filter}
  sync: {type: frame_sync}
  image: {type: cross_ambiguity, delays: [-3, 46], dopplers: [-25, 25]}
  detect: {type: detector, pfa: 1e-10}
  keep: {type: keep}
connections: [tx -> shape -> out, rx -> match -> sync -> image -> detect -> keep]`, to, from), got[i].spec()))
	}
	radio(t, "from gnuradio import channels, filter%s\nserve()", program).ready()
	for i, f := range flows {
		f.succeeds()
		onlyTarget(t, got[i].items, 12, 0)
		var seen []int
		for _, found := range got[i].items {
			seen = append(seen, found.Frame.Waveform)
		}
		if !slices.Equal(seen, []int{0, 1, 2, 0, 1, 2}) {
			t.Errorf("case %d: imaged the waveforms %v\n%s", i, seen, &f.log)
		}
	}
}

// An odd number of samples goes missing, which is half a bin more than a whole number.
func TestRangesAreRightAfterAnOverflowInTheWholeReceiver(t *testing.T) {
	t.Parallel()
	const at, lost = 6*period + 900, 301
	x, a := slices.Delete(received(t), at, at+lost), address(t)
	radio(t, `
tags = [tag(0, "rx_time", device_time(50, 0)), tag(%d, "rx_time", device_time(50, %d / 2e6))]
chain(blocks.vector_source_c(load(%q), False, 1, tags), sink("push", %q))
serve()`, at, at+lost, save(t, "echo.cf32", bytesOf(x)), a)
	var got kept[block.Detections]
	start(t, chain(slices.Concat(
		[]string{"rx: {type: zmq_source, pass_tags: true, address: " + a + "}", fmt.Sprintf("head: {type: head, samples: %d}", len(x))},
		stages[3:7], stages[8:9], []string{"keep: {type: keep}"})...), got.spec()).succeeds()
	onlyTarget(t, got.items, 9.4, -5.2)
	if want := []int64{0, 1, 2, 4, 5, 6}; !slices.Equal(got.offsets, want) {
		t.Errorf("got the frames %v; want %v", got.offsets, want)
	}
	for _, found := range got.items {
		// A period begins with the direct path, 46.3 bins late, which a pulsone tells only modulo M.
		if late := found.Frame.Time.Seconds() - 50 - float64(found.Frame.Index*period)/1e6; math.Abs(late-(46.3-31)*1e-6) > 1e-6 {
			t.Errorf("frame %d is timed %g s after it was sent", found.Frame.Index, late)
		}
	}
}
