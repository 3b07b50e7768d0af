package zak_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"pgregory.net/rapid"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/test/property"
	"github.com/zakradar/zakradar/zak"
)

// movingEcho returns the echo of a unit target at mid-period delay k and Doppler l, from the Fourier series of x.
func movingEcho(x []complex128, k, l int, rate float64) []complex128 {
	n, y := float64(len(x)), make([]complex128, len(x))
	for bin, c := range fourier.NewCmplxFFT(len(x)).Coefficients(nil, x) {
		frequencies := []int{bin}
		if 2*bin > len(x) {
			frequencies[0] -= len(x)
		} else if 2*bin == len(x) {
			frequencies, c = append(frequencies, -bin), c/2
		}
		for _, f := range frequencies {
			nu, walk := float64(f)/n, rate*float64(l)
			term, turn := c*cx.Phasor(nu*(-float64(k)-walk/2)-float64(l*k)/n), cx.Phasor(nu*(1+walk/n)+float64(l)/n)
			for i := range y {
				y[i], term = y[i]+cx.Scale(term, 1/n), term*turn
			}
		}
	}
	return y
}

func TestMigrationImagerMatchesItsDefinition(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		g := zak.Grid{M: rapid.IntRange(1, 20).Draw(t, "m"), N: rapid.IntRange(1, 20).Draw(t, "n")}
		w := anyStreamWaveform(t, g)
		if rapid.Bool().Draw(t, "code") {
			w = anyStreamCode(t, g)
		}
		k, l := rapid.IntRange(-500, 500).Draw(t, "delay"), rapid.IntRange(-100, 100).Draw(t, "doppler")
		r := regionOf(k, k+rapid.IntRange(0, 30).Draw(t, "delays"), l, l+rapid.IntRange(0, 30).Draw(t, "dopplers"))
		rate := rapid.SampledFrom([]float64{1e-9, 1e-3, 0.04, 0.25, -0.25, 2}).Draw(t, "rate")
		win := rapid.SampledFrom([]zak.Window{zak.NoWindow, zak.Hann}).Draw(t, "window")
		x, y, got := sure(w.Sequence(g)), singleNoise(g.Len(), 1), make([]complex64, r.Cells())
		sure(zak.NewGeneralMigrationImager(g, r, win, rate)).Clone().Image(got, toSingle(y), toSingle(x))
		taper := sure(win.Taper(g.Len()))
		for _, cell := range []int{0, r.Dopplers.Len() - 1, r.Cells() / 2, r.Cells() - 1} {
			var want complex128
			for i, v := range movingEcho(x, r.Point(cell).Delay, r.Point(cell).Doppler, rate) {
				want += cx.Scale(y[i], taper[i]) * cmplx.Conj(v)
			}
			if miss := cmplx.Abs(complex128(got[cell]) - want); !(miss < 3e-5) { // of noise whose cells are near 1.5
				t.Fatalf("cell %v is %v, want %v", r.Point(cell), got[cell], want)
			}
		}
	})
}

func TestATargetThatCrossesEightBinsKeepsItsLevel(t *testing.T) {
	g := zak.Grid{M: 31, N: 64}
	for name, w := range map[string]zak.Waveform{
		"pulsone": {Base: zak.Pulsone}, "chirp": {Base: zak.Chirp, Alpha: 150}, "code": coded(singleNoise(g.Len(), 4)),
	} {
		for rate, l := range map[float64]int{0.25: -32, 1e-2: 800} {
			x, r := sure(w.Sequence(g)), regionOf(0, 20, l-9, l)
			y, image := movingEcho(x, 7, l, rate), make([]complex64, r.Cells())
			sure(zak.NewGeneralImager(g, r, "")).Image(image, toSingle(y), toSingle(x))
			plain := cmplx.Abs(complex128(image[r.Index(7, l)]))
			imager, single, reference := sure(zak.NewGeneralMigrationImager(g, r, "", rate)), toSingle(y), toSingle(x)
			allocations := testing.AllocsPerRun(5, func() { imager.Image(image, single, reference) })
			energy := 0.0 // which stretching changes a little
			for _, v := range y {
				energy += cx.Abs2(v)
			}
			if got := complex128(image[r.Index(7, l)]); cmplx.Abs(got-complex(energy, 0)) > 1e-5 || math.Abs(20*math.Log10(energy)) > 0.3 || plain > 0.25 || allocations > 0 {
				t.Errorf("%s at rate %g reads %v of %g, and %g in a plain image, with %g allocations", name, rate, got, energy, plain, allocations)
			}
		}
	}
}

// A few tones, out to the edges of the band, can be stretched exactly on a period of any length.
func TestMigrationOnALongPeriod(t *testing.T) {
	const n, rate, k, l = 200003, 1e-3, 30, -8000
	x, y := make([]complex128, n), make([]complex128, n)
	for _, f := range []float64{-100001, -61234, -7, 40000, 99999} {
		for i := range x {
			at := float64(i - k)
			x[i] += cx.Phasor(f * float64(i) / n)
			y[i] += cx.Phasor((f*(at+rate*l*(float64(i)/n-0.5)) + l*at) / n)
		}
	}
	r := regionOf(0, 40, l, l+60)
	image := make([]complex64, r.Cells())
	sure(zak.NewGeneralMigrationImager(zak.Grid{M: n, N: 1}, r, "", rate)).Image(image, toSingle(y), toSingle(x))
	if got := complex128(image[r.Index(k, l)]) / (5 * n); cmplx.Abs(got-1) > 1e-5 {
		t.Errorf("the target reads %v", got)
	}
}

func TestMigrationHasLimits(t *testing.T) {
	for rate, want := range map[float64]string{math.NaN(): "at most 2", 1e6: "at most 2", 1: "too many to follow"} {
		if _, err := zak.NewGeneralMigrationImager(zak.Grid{M: 9, N: 9}, regionOf(0, 9, 1e9, 1e9), "", rate); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("rate %g: %v", rate, err)
		}
	}
}

func BenchmarkGeneralImager(b *testing.B) {
	for _, c := range []struct {
		period, delays, dopplers int
		rate                     float64
	}{
		{480000, 256, 321, 0}, {480000, 4000, 29, 0}, {127 * 131, 9, 9, 0}, {127 * 131, 19, 19, 0}, {1601 * 1621, 85, 243, 0},
		{1601 * 1621, 85, 243, 4e-3}, {2048 * 1024, 85, 243, 4e-3}, {127 * 131, 100, 81, 0.25},
	} {
		g, r := zak.Grid{M: c.period, N: 1}, regionOf(0, c.delays-1, -c.dopplers/2, c.dopplers/2)
		name := fmt.Sprintf("%d/%dx%d/rate=%g", c.period, c.delays, c.dopplers, c.rate)
		b.Run(name+"/plan", func(b *testing.B) {
			for b.Loop() {
				sure(zak.NewGeneralMigrationImager(g, r, zak.NoWindow, c.rate))
			}
		})
		b.Run(name+"/image", func(b *testing.B) {
			imager, image := sure(zak.NewGeneralMigrationImager(g, r, zak.NoWindow, c.rate)), make([]complex64, r.Cells())
			y, x := toSingle(singleNoise(c.period, 1)), toSingle(singleNoise(c.period, 2))
			for b.Loop() {
				imager.Image(image, y, x)
			}
		})
	}
}
