package radar_test

import (
	"math"
	"testing"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// These are detections of a simulated walker, whose first tracks each follow a limb away from the body.
func TestAWalkerIsConfirmedWhicheverTrackHasItsBody(t *testing.T) {
	tracker := linkMust(radar.NewTracker(radar.Setup{Grid: zak.Grid{M: 881, N: 1201}, Carrier: 2.45e9, Bandwidth: 10e6}, radar.DefaultTrackerConfig()))
	for frame, echoes := range [][][3]float64{ // delay, Doppler and dB
		{{0.76, 3.99, 21.5}},
		{{0.78, 4.63, 32.4}, {0.79, 3.97, 23.6}},
		{{0.77, 3.92, 26.1}, {0.83, 2.81, 17.1}},
		{{0.83, 3.33, 17.4}, {0.87, 4.55, 20.3}},
		{{0.76, 3.02, 18.3}, {0.79, 4.55, 30.5}, {0.79, 5.28, 25.8}},
		{{0.79, 3.92, 29.2}},
	} {
		var seen []radar.Detection
		for _, e := range echoes {
			seen = append(seen, radar.Detection{Delay: e[0], Doppler: e[1], SNR: math.Pow(10, e[2]/10)})
		}
		if tracks := tracker.Update(1, seen); frame >= 2 && len(tracks) != 1 {
			t.Errorf("frame %d has %d tracks", frame, len(tracks))
		}
	}
}
