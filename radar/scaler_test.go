package radar_test

import (
	"math"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/radar"
)

func TestScalerKeepsOneGainAndCountsClipping(t *testing.T) {
	nan, inf := complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(1)))
	x := []complex64{0, 0, nan, 1, 4i, inf, 2, 8, 16 - 4i, nan, -32i}
	want := []complex64{0, 0, 0, 0.125, 0.5i, 0, 0.25, 1, 1 - 0.5i, 0, -1i}
	for _, cuts := range [][]int{nil, {1, 1, 1, 1, 1, 1, 1}, {4, 5}} {
		s := linkMust(radar.NewScaler(0.5, 4))
		if got := linkRun(s, x, cuts...); !slices.Equal(got, want) || s.Clipped() != 5 || s.Gain() != 0.125 {
			t.Errorf("cuts %v: %v with gain %g and %d clipped; want %v, 0.125 and 5", cuts, got, s.Gain(), s.Clipped(), want)
		}
	}
}

func TestScalerAtFullScaleDoesNotClip(t *testing.T) {
	for i := range 200 {
		s := linkMust(radar.NewScaler(1, 100))
		if got := linkRun(s, []complex64{complex(0.37*float32(i+1), 0)}); s.Clipped() > 0 || real(got[0]) > 1 || real(got[0]) < 0.999999 {
			t.Fatalf("got %v with %d clipped", got, s.Clipped())
		}
	}
}
