package caf

import (
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/test/property"
)

// The bank is built whatever it costs, so that short periods try every rate and shape.
func TestTheFilterBankMatchesTheDefinition(t *testing.T) {
	t.Run("any chirp", func(t *testing.T) { checkBanks(t, false) })
	t.Run("one that repeats", func(t *testing.T) { checkBanks(t, true) })
}

func checkBanks(t *testing.T, repeats bool) {
	built, direct := 0, 0
	property.Check(t, func(t *rapid.T) {
		n, corner := rapid.IntRange(2000, 12000).Draw(t, "period"), rapid.IntRange(-1<<29, 1<<29)
		c := Cells{n, corner.Draw(t, "delay"), rapid.IntRange(1, 70).Draw(t, "delays"), corner.Draw(t, "doppler"), rapid.IntRange(1, 40).Draw(t, "dopplers")}
		x := Chirp{Rate: rapid.IntRange(0, 2*n-1).Draw(t, "rate"), Head: cmplx.Rect(1/math.Sqrt(float64(n)), 1)}
		if x.Slope = (2*rapid.IntRange(0, n-1).Draw(t, "slope") + x.Rate*n) % (2 * n); repeats { // and the Dopplers lie about zero
			row := rapid.IntRange(40, 200).Draw(t, "row")
			n -= n % row
			c.Period, c.Doppler, x.Slope = n, rapid.IntRange(-1, 1).Draw(t, "lopsided")-c.Dopplers/2, 0
			x.Rate = 2 * n / row * rapid.IntRange(1, row-1).Draw(t, "sweeps")
		}
		x.Cosines = rapid.SampledFrom([][]float64{{1}, {0.42, -0.5, 0.08}}).Draw(t, "window")
		perBin := rapid.IntRange(1, 2).Draw(t, "perBin")
		shape, cost := bestBankShape(c, x, perBin)
		if math.IsInf(cost, 1) || shape.frames > 4000 {
			return
		}
		if built++; shape.direct() {
			direct++
		}
		reference, taper := make([]complex128, n), make([]float64, n)
		for i := range reference {
			reference[i] = x.Head * modular.Root(x.exponent(i, n), 2*n)
			for j, a := range x.Cosines {
				taper[i] += a / x.Cosines[0] * real(modular.Root(i*j, n))
			}
		}
		// A unit target lies in the last cell, at the very edge of the bank's band.
		y, image := code(n, n, 9), make([]complex64, c.Delays*c.Dopplers)
		for i := range y {
			y[i] += complex64(reference[modular.Reduce(i-c.Delay-c.Delays+1, n)] * modular.Root(modular.Mul(i, c.Doppler+c.Dopplers-1, perBin*n), perBin*n))
		}
		newBank(shape).Clone().Image(image, y, nil)
		for cell := len(image) - 1; cell >= 0; cell -= len(image)/4 + 1 {
			k, f := c.Delay+cell/c.Dopplers, c.Doppler+cell%c.Dopplers
			var want complex128
			for i, v := range y {
				want += cx.Scale(complex128(v), taper[i]) * cmplx.Conj(reference[modular.Reduce(i-k, n)]*modular.Root(modular.Mul(i, f, perBin*n), perBin*n))
			}
			if perBin == 1 {
				want *= modular.Root(modular.Mul(k, f, n), n)
			}
			if miss := cmplx.Abs(complex128(image[cell]) - want); !(miss < 3e-6) {
				t.Fatalf("cell %d of row %d, skew %d and hop %d is off by %g", cell, shape.row, shape.skew, shape.hop, miss)
			}
		}
	})
	if built < 20 || repeats && direct < 10 {
		t.Errorf("%d banks were built, and %d of them fold directly", built, direct)
	}
}

func TestOnlySmallRegionsTakeTheFilterBank(t *testing.T) {
	const n = 1601 * 1621
	x := Chirp{Rate: 2 * 84160, Head: 1, Cosines: []float64{1}}
	if NewChirp(Cells{n, 0, 85, -121, 243}, x) == nil || NewChirp(Cells{n, 0, 1601, -400, 801}, x) != nil {
		t.Error("want it for a drone radar, and not for half of the grid")
	}
}
