package radar_test

import (
	"math"
	"testing"

	"github.com/zakradar/zakradar/internal/test/testenv"
)

// Phase noise raises a row from one direction, so that four antennas give it no more looks than one does.
func TestARowRaisedFromOneDirectionKeepsItsFalseAlarmRate(t *testing.T) {
	const pfa, frames = 1e-4, 60
	r := newArrayRig(arrayImaging(arrayLine(4, 0.5), nil), 1)
	d, falses := r.detector(rigPFA(pfa)), 0
	for range frames {
		var row []arrayTarget
		for doppler := -24; doppler <= 24; doppler++ {
			line := r.target(12, 0, 6+10*math.Log10(r.random.ExpFloat64()))
			line.delay, line.doppler, line.azimuth = 12, float64(doppler), 20
			row = append(row, line)
		}
		falses += len(linkMust(d.DetectLooks(r.looks(row...)...)).Detections)
	}
	asked := pfa * float64(frames*r.Region.Cells())
	if float64(falses) > 2.5*asked {
		t.Errorf("%d false alarms, where %.1f were asked for", falses, asked)
	}
}

// A lone echo's delay may differ between channels. Once a second echo is found in its cell, that must not stay.
func TestArrayPlacesTwoTargetsInOneCell(t *testing.T) {
	testenv.Slow(t)
	r := newArrayRig(arrayImaging(arrayLine(8, 0.5), nil), 1)
	if s := r.run(120, 3, func() []arrayTarget { return r.sharingACell(0.22, 0.7, 30, 30) }); s.place > 0.05 {
		t.Error(s)
	}
}
