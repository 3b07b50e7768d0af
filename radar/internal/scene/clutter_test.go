package scene

import (
	"math/cmplx"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/zak"
)

func TestSwaysAreTheirSinusoidsInWhateverOrderTheyAreAskedFor(t *testing.T) {
	ground := func() *ground {
		return newGround(Clutter{Power: 1, Blown: 0.5, Spread: 0.3}, Scale{Grid: zak.Grid{M: 31, N: 37}, SamplesPerBin: 2}, 1, 5)
	}
	g := ground()
	for _, index := range []int64{0, 1, 2, anchorKnots - 1, anchorKnots, 7, -1, -2, 1<<20 - 1} {
		got := g.swayAt(index)
		if !slices.Equal(got, ground().swayAt(index)) {
			t.Errorf("knot %d depends on those before it", index)
		}
		for i, s := range g.sways {
			want := cx.Phasor(s.frequency*float64(index*g.spacing) + s.phase)
			if v := got[i%swayTones*len(g.taps)+i/swayTones]; cmplx.Abs(complex128(v)-want) > 1e-5 {
				t.Fatalf("sway %d is %v at knot %d, want %v", i, v, index, want)
			}
		}
	}
}
