package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/internal/test/flowtest"
	"github.com/zakradar/zakradar/runtime/block"
)

const sharedAir = `
radar: {carrier: 5.8 GHz, bandwidth: 10 MHz, m: 127, n: 131, antennas: [0, 2.58 cm], transmitters: %s}
blocks:
  tx:     {type: waveform_source, frames: 21}
  shape:  {type: pulse_shaper}
  world:  {type: scene, seed: 1, radio: b210, latency_bins: 12.3, targets: [{delay_bin: 13.3, doppler_bin: 6.2, snr_db: 25}]}
  match:  {type: matched_filter}
  sync:   {type: frame_sync}
  cancel: {type: canceller}
  image:  {type: cross_ambiguity, delays: [0, 39], dopplers: [-20, 20]}
  detect: {type: detector}
  found:  {type: found}
connections:
  - tx -> shape -> world -> match -> sync -> cancel -> image -> detect -> found
`

// The two chirps of least PAPR have the slopes 127 and 131, and leave a false target in most frames.
func TestLibraryTransmittersLeaveFewFalseTargetsUnderPhaseNoise(t *testing.T) {
	list := designCall(t, 0, "library --m=127 --n=131 --delays=0,39 --dopplers=-20,20 --transmitters=0,5.16cm")
	var frames []block.Detections
	flowtest.Run(t, fmt.Sprintf(sharedAir, strings.TrimSpace(list)), flowtest.Collect("found", &frames))
	found, others := 0, 0
	for _, f := range frames {
		others += len(f.List)
		if slices.ContainsFunc(f.List, func(d block.Detection) bool { return math.Hypot(d.DelayBin-13.3, d.DopplerBin-6.2) < 0.25 }) {
			found, others = found+1, others-1
		}
	}
	if t.Log(others, "false targets"); found != 20 || others > 4 {
		t.Errorf("with %s the target is in %d of 20 frames, beside %d false ones", list, found, others)
	}
}

func TestLibraryTransmittersOfAFile(t *testing.T) {
	t.Chdir(t.TempDir())
	designCall(t, 0, "library --count=2 -o two.json"+paperBins)
	want := "[{waveform: {base: chirp, alpha: 173, beta: 0, gamma: 0}, position: 0, polarization: h}, " +
		"{waveform: {base: chirp, alpha: 150, beta: 0, gamma: 0}, position: 0.1, polarization: v}]\n"
	if got := designCall(t, 0, "library two.json --transmitters=H,10cm:v"); got != want {
		t.Errorf("got %s", got)
	}
	for list, want := range map[string]string{"0,1,2": "3 transmitters, and the library has waveforms for 2", "0,left": "a position, h or v", "0,": "a position, h or v"} {
		if got := designCall(t, 2, "library two.json --transmitters="+list); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", list, got, want)
		}
	}
}
