package zak_test

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/test/property"
	"github.com/zakradar/zakradar/zak"
)

func TestFillIsTheSequence(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		g := anyStreamGrid(t)
		w := anyStreamWaveform(t, g)
		if rapid.Bool().Draw(t, "code") {
			w = anyStreamCode(t, g)
		}
		got := toSingle(singleNoise(g.Len(), 1))
		if err := w.Fill(got, g); err != nil {
			t.Fatal(err)
		}
		nearly(t, "sample", got, sure(w.Sequence(g)))
	})
}

// The grids are long enough for the aliases to lie far off, and the echoes lie within the region.
func TestKeystoneImagerAgreesWithTheGeneralOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		grid     zak.Grid
		waveform zak.Waveform
		window   zak.Window
		rate     float64
	}{
		{zak.Grid{M: 401, N: 409}, zak.Waveform{Base: zak.Chirp, Alpha: 82205, Beta: 77}, zak.NoWindow, 0.05},
		{zak.Grid{M: 400, N: 300}, zak.Waveform{Base: zak.FMCW}, zak.Hann, -0.2},
		{zak.Grid{M: 401, N: 97}, zak.Waveform{Base: zak.Pulsone, K0: 3, L0: 5}, zak.Blackman, 0.1},
		{zak.Grid{M: 31, N: 97}, zak.Waveform{Base: zak.Pulsone}, zak.Hann, 0.1}, // whose aliases are near
	} {
		r, n := regionOf(-3, 20, -11, 18), c.grid.Len()
		x, y := sure(c.waveform.Sequence(c.grid)), make([]complex128, n)
		for range 4 {
			k, doppler := random.IntN(18), 25*random.Float64()-10
			for i := range y {
				y[i] += x[(i+n-k)%n] * cx.Phasor(doppler*float64(i)/float64(n))
			}
		}
		got, want, single := make([]complex64, r.Cells()), make([]complex64, r.Cells()), toSingle(y)
		imager := sure(zak.NewMigrationImager(c.grid, c.waveform, r, c.window, c.rate)).Clone()
		allocations := testing.AllocsPerRun(5, func() { imager.Image(got, single) })
		sure(zak.NewGeneralMigrationImager(c.grid, r, c.window, c.rate)).Image(want, single, toSingle(x))
		worst := 0.0
		for i := range got {
			worst = max(worst, cmplx.Abs(complex128(got[i]-want[i])))
		}
		// What differs is the sidelobes of the four echoes' aliases, each far under 1/(π·400).
		if t.Log(worst); !(worst < 2e-4) || allocations > 0 {
			t.Errorf("%v on %v: off by %g, with %g allocations", c.waveform, c.grid, worst, allocations)
		}
	}
}

func BenchmarkDesignedChirp(b *testing.B) {
	r := regionOf(-12, 96, -129, 129)
	for _, c := range []struct{ m, n, alpha int }{{1601, 1621, 84160}, {1201, 2161, 1298281}, {1601, 1621, 777777}, {631, 1009, 12345}} {
		g, w := zak.Grid{M: c.m, N: c.n}, zak.Waveform{Base: zak.Chirp, Alpha: c.alpha}
		for _, rate := range []float64{0, 4.3e-3} {
			name := fmt.Sprintf("%v/alpha=%d/rate=%g", g, c.alpha, rate)
			b.Run(name+"/plan", func(b *testing.B) {
				for b.Loop() {
					sure(zak.NewMigrationImager(g, w, r, zak.NoWindow, rate))
				}
			})
			b.Run(name+"/image", func(b *testing.B) {
				imager, image, y := sure(zak.NewMigrationImager(g, w, r, zak.NoWindow, rate)), make([]complex64, r.Cells()), toSingle(singleNoise(g.Len(), 1))
				for b.Loop() {
					imager.Image(image, y)
				}
			})
		}
	}
}
