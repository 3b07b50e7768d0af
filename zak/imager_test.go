package zak_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/test/property"
	"github.com/zakradar/zakradar/zak"
)

func toSingle(x []complex128) []complex64 {
	y := make([]complex64, len(x))
	for i, v := range x {
		y[i] = complex64(v)
	}
	return y
}

// singleNoise returns white noise that single precision holds exactly.
func singleNoise(n int, seed uint64) []complex128 {
	random := rand.New(rand.NewPCG(seed, 1))
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex128(complex64(complex(random.NormFloat64(), random.NormFloat64())))
	}
	return x
}

// nearly fails if any value is off by more than 1e-5 of the signal's RMS, which is about 1 in these tests.
func nearly(t failer, what string, got []complex64, want []complex128) {
	t.Helper()
	for i := range want {
		if !(cmplx.Abs(complex128(got[i])-want[i]) <= 1e-5) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func regionOf(k0, k1, l0, l1 int) zak.Region {
	return zak.Region{Delays: zak.Span{Min: k0, Max: k1}, Dopplers: zak.Span{Min: l0, Max: l1}}
}

// anyStreamGrid favours sides around the width of a vector, and shared factors.
func anyStreamGrid(t *rapid.T) zak.Grid {
	return zak.Grid{M: rapid.IntRange(1, 26).Draw(t, "m"), N: rapid.IntRange(1, 26).Draw(t, "n")}
}

func anyStreamTransform(t *rapid.T, g zak.Grid) zak.Transform {
	n, entry := g.Len(), rapid.IntRange(-2*g.Len(), 2*g.Len())
	transform := zak.Transform{Inverse: rapid.Bool().Draw(t, "inverse")}
	if rapid.IntRange(0, 2).Draw(t, "kind") == 0 {
		transform.LFM = entry.Draw(t, "rate")
		return transform
	}
	// A multiple of a divisor for a keeps combs of every spacing in play.
	a, b, d := entry.Draw(t, "a")*rapid.SampledFrom(modular.Divisors(n)).Draw(t, "divisor"), entry.Draw(t, "b"), entry.Draw(t, "d")
	for b == 0 || modular.GCD(b, n) != 1 {
		b++
	}
	transform.GDAFT = zak.Matrix{a, b, modular.Mul(a*d-1, modular.Inverse(b, n), n), d}
	return transform
}

func anyStreamWaveform(t *rapid.T, g zak.Grid) zak.Waveform {
	w := zak.Waveform{Base: zak.Pulsone, K0: rapid.IntRange(0, g.M-1).Draw(t, "k0"), L0: rapid.IntRange(0, g.N-1).Draw(t, "l0")}
	if rapid.IntRange(0, 2).Draw(t, "base") == 0 {
		w = zak.Waveform{Base: zak.Chirp, Alpha: rapid.Int().Draw(t, "alpha"), Beta: rapid.Int().Draw(t, "beta"), Gamma: rapid.Int().Draw(t, "gamma")}
	}
	w = orNewerBase(t, g, w)
	for range rapid.IntRange(0, 3).Draw(t, "transforms") {
		w = w.Then(anyStreamTransform(t, g))
	}
	return w
}

// anyStreamCode draws a random code that fills the period, or repeats within it.
func anyStreamCode(t *rapid.T, g zak.Grid) zak.Waveform {
	w := coded(singleNoise(rapid.SampledFrom(modular.Divisors(g.Len())).Draw(t, "length"), 2))
	if rapid.IntRange(0, 3).Draw(t, "transformed") == 0 {
		return w.Then(anyStreamTransform(t, g))
	}
	return w
}

func TestImagersMatchTheDefinition(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		for range 3 {
			g := anyStreamGrid(t)
			w, corner := anyStreamWaveform(t, g), rapid.IntRange(-3*g.Len(), 3*g.Len())
			if rapid.IntRange(0, 2).Draw(t, "code") == 0 {
				w = anyStreamCode(t, g)
			}
			k, l := corner.Draw(t, "delay"), corner.Draw(t, "doppler")
			r := regionOf(k, k+rapid.IntRange(0, 60).Draw(t, "delays"), l, l+rapid.IntRange(0, 40).Draw(t, "dopplers"))
			win := rapid.SampledFrom([]zak.Window{"", zak.NoWindow, zak.Hann, zak.BlackmanHarris}).Draw(t, "window")

			x, y := sure(w.Sequence(g)), singleNoise(g.Len(), 1)
			tapered := slices.Clone(y)
			for i, v := range sure(win.Taper(g.Len())) {
				tapered[i] *= complex(v, 0)
			}
			want, got := sure(zak.CrossAmbiguity(g, tapered, x, r)), make([]complex64, r.Cells())
			sure(zak.NewImager(g, w, r, win)).Clone().Image(got, toSingle(y))
			nearly(t, "one pass", got, want)
			clear(got)
			sure(zak.NewGeneralImager(g, r, win)).Clone().Image(got, toSingle(y), toSingle(x))
			nearly(t, "general", got, want)
		}
	})
}

// Random regions seldom hold exactly N Dopplers, which short lengths have a method for.
func TestPulsoneImagesOfAllDopplersMatchTheDefinition(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		g := zak.Grid{M: rapid.IntRange(8, 19).Draw(t, "m"), N: 8 * rapid.IntRange(1, 5).Draw(t, "n/8")}
		w := zak.Waveform{Base: zak.Pulsone, K0: rapid.IntRange(0, g.M-1).Draw(t, "k0"), L0: rapid.IntRange(0, g.N-1).Draw(t, "l0")}
		k, l := rapid.IntRange(-2*g.M, g.M).Draw(t, "delay"), 4*rapid.IntRange(-9, 9).Draw(t, "doppler/4")-w.L0
		r, y := regionOf(k, k+rapid.IntRange(0, 2*g.M).Draw(t, "delays"), l, l+g.N-1), singleNoise(g.Len(), 1)
		got := make([]complex64, r.Cells())
		sure(zak.NewImager(g, w, r, zak.NoWindow)).Clone().Image(got, toSingle(y))
		nearly(t, "image", got, sure(zak.CrossAmbiguity(g, y, sure(w.Sequence(g)), r)))
	})
}

// The vectors come from an independent NumPy implementation.
func TestStreamPathMatchesVectors(t *testing.T) {
	var cases []struct {
		M, N             int
		Waveform         zak.Waveform
		Received         jsonComplexes
		ReceivedDZT      []jsonComplexes `json:"received_dzt"`
		Delays, Dopplers [2]int
		Image            []jsonComplexes
	}
	if err := json.Unmarshal(sure(os.ReadFile("../testdata/vectors/ambiguity.json")), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for _, c := range cases {
		g, r := zak.Grid{M: c.M, N: c.N}, regionOf(c.Delays[0], c.Delays[1], c.Dopplers[0], c.Dopplers[1])
		y, image, array := toSingle(flattenPairs(c.Received)), make([]complex64, r.Cells()), make([]complex64, g.Len())
		sure(zak.NewImager(g, c.Waveform, r, zak.NoWindow)).Image(image, y)
		nearly(t, fmt.Sprint(g, c.Waveform), image, flattenPairs(c.Image...))
		sure(zak.NewDZT(g)).Forward(array, y)
		nearly(t, fmt.Sprint(g, " Zak transform"), array, flattenPairs(c.ReceivedDZT...))
	}
}

func TestLargeImagesKeepTheirAccuracy(t *testing.T) {
	pulsone := zak.Waveform{Base: zak.Pulsone, K0: 1, L0: 2}
	spread := pulsone.Then(zak.Transform{GDAFT: zak.Matrix{29, 1, 57, 2}}).Then(zak.Transform{LFM: 1 << 40})
	for _, g := range []zak.Grid{{M: 1021, N: 1009}, {M: 509, N: 503}, {M: 256, N: 256}, {M: 9, N: 10007}} {
		if testing.Short() && g.Len() > 1<<17 {
			continue
		}
		y := singleNoise(g.Len(), 2)
		for _, w := range []zak.Waveform{pulsone, spread} {
			r := regionOf(-3, g.M-4, -g.N/2, g.N/2)
			image := zak.Image{Region: r, Data: make([]complex64, r.Cells())}
			sure(zak.NewImager(g, w, r, zak.NoWindow)).Image(image.Data, toSingle(y))
			x := sure(w.Sequence(g))
			for _, corner := range []zak.Point{{Delay: -3, Doppler: -g.N / 2}, {Delay: g.M - 4, Doppler: g.N/2 - 7}} {
				part := regionOf(corner.Delay, corner.Delay, corner.Doppler, corner.Doppler+7)
				nearly(t, fmt.Sprint(g, w, corner), image.Data[r.Index(corner.Delay, corner.Doppler):], sure(zak.CrossAmbiguity(g, y, x, part)))
			}
		}
	}
}

func TestWindowsKeepATargetsGain(t *testing.T) {
	g, gain := zak.Grid{M: 17, N: 19}, complex(0.6, -0.3)
	w := zak.Waveform{Base: zak.Pulsone, K0: 4}
	x, y := sure(w.Sequence(g)), make([]complex64, g.Len())
	for i, v := range x {
		y[(i+5)%len(y)] = complex64(gain * v * modular.Root(3*i, len(y)))
	}
	for _, win := range []zak.Window{zak.NoWindow, zak.Hamming, zak.Hann, zak.Blackman, zak.BlackmanHarris} {
		cell := make([]complex64, 1)
		sure(zak.NewImager(g, w, regionOf(5, 5, 3, 3), win)).Image(cell, y)
		nearly(t, string(win), cell, []complex128{gain})
	}
	for i, v := range sure(zak.Hann.Taper(4)) {
		if want := []float64{0, 1, 2, 1}[i]; math.Abs(v-want) > 1e-12 {
			t.Errorf("Hann[%d] = %g, want %g", i, v, want)
		}
	}
}

func TestPlansRefuseBadArguments(t *testing.T) {
	g, w, r := zak.Grid{M: 3, N: 5}, zak.Waveform{Base: zak.Pulsone}, regionOf(0, 2, 0, 4)
	failure := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"grid":           failure(zak.NewImager(zak.Grid{}, w, r, "")),
		"waveform":       failure(zak.NewImager(g, zak.Waveform{}, r, "")),
		"region":         failure(zak.NewImager(g, w, regionOf(0, 1<<20, 0, 1<<20), "")),
		"window":         failure(zak.NewImager(g, w, r, "hanning")),
		"general grid":   failure(zak.NewGeneralImager(zak.Grid{}, r, "")),
		"general region": failure(zak.NewGeneralImager(g, regionOf(1, 0, 0, 0), "")),
		"general window": failure(zak.NewGeneralImager(g, r, "hanning")),
		"transform":      failure(zak.NewTransformer(g, zak.Transform{GDAFT: zak.Matrix{1, 3, 0, 1}})),
		"DZT":            failure(zak.NewDZT(zak.Grid{M: 1 << 20, N: 1 << 20})),
		"taper":          failure(zak.Hann.Taper(0)),
	} {
		if err == nil {
			t.Errorf("a bad %s was accepted", name)
		}
	}
}
