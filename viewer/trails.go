package viewer

import (
	"maps"

	"github.com/zakradar/zakradar/runtime/block"
)

// trailPoints is the number of places that a trail remembers.
const trailPoints = 64

// trails holds where each living track has been.
type trails struct {
	spacing float64 // seconds between places
	byID    map[int64]trail
}

type trail struct {
	places [trailPoints][2]float32 // delay and Doppler, oldest first
	n      int
	last   block.Time // of the newest place
	frame  int64      // when the track was last reported
}

func newTrails(seconds float64) trails {
	return trails{spacing: seconds / trailPoints, byID: map[int64]trail{}}
}

// extend adds a frame's tracks, and forgets those that are not among them.
func (ts trails) extend(tracks block.Tracks) {
	if ts.spacing == 0 {
		return
	}
	now := tracks.Frame.Time
	for _, track := range tracks.List {
		t := ts.byID[track.ID]
		// Where time stands still or steps back, as with no sample rate, every frame counts.
		if since := now.Sub(t.last); t.n == 0 || since <= 0 || since >= ts.spacing {
			if t.n == trailPoints {
				t.n = copy(t.places[:], t.places[1:])
			}
			t.places[t.n] = [2]float32{float32(track.DelayBin), float32(track.DopplerBin)}
			t.n, t.last = t.n+1, now
		}
		t.frame = tracks.Frame.Index
		ts.byID[track.ID] = t
	}
	maps.DeleteFunc(ts.byID, func(_ int64, t trail) bool { return t.frame != tracks.Frame.Index })
}

func (ts trails) clone() trails { return trails{ts.spacing, maps.Clone(ts.byID)} }
