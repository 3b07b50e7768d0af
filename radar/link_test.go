package radar_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

var (
	linkRRC     = radar.Pulse{Shape: radar.RRC, Rolloff: 0.25, Oversample: 2}
	linkSetup   = radar.Setup{Grid: zak.Grid{M: 31, N: 37}, Carrier: 5.8e9, Bandwidth: 1e6}
	linkPulsone = zak.Waveform{Base: zak.Pulsone}
	linkSpread  = linkPulsone.Then(zak.Transform{GDAFT: zak.Matrix{29, 1, 57, 2}})
)

// linkMust returns v, and panics on an error that a test does not expect.
func linkMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type linkStream interface {
	Process(dst, src []complex64) []complex64
	Flush(dst []complex64) []complex64
}

// linkRun passes x through s, in calls of the given sizes and then the rest.
func linkRun(s linkStream, x []complex64, cuts ...int) []complex64 {
	var y []complex64
	for _, n := range cuts {
		n = min(n, len(x))
		y, x = s.Process(y, x[:n]), x[n:]
	}
	return s.Flush(s.Process(y, x))
}

// linkSend returns some periods of a waveform.
func linkSend(g zak.Grid, w zak.Waveform, periods int) []complex64 {
	var x []complex64
	for _, v := range linkMust(w.Sequence(g)) {
		x = append(x, complex64(v))
	}
	return slices.Repeat(x, periods)
}

// linkReceive passes x through the shaper, the scene and the matched filter.
func linkReceive(s radar.Setup, p radar.Pulse, scene radar.Scene, x []complex64) []complex64 {
	x = linkRun(linkMust(radar.NewShaper(p)), x)
	x = linkRun(linkMust(radar.NewSimulator(s, p, scene)), x)
	return linkRun(linkMust(radar.NewMatchedFilter(p)), x)
}

// linkCell is the cross-ambiguity of a period y with x, by its definition.
func linkCell(y, x []complex64, delay int, doppler float64) (sum complex128) {
	l := len(x)
	for n := range l {
		turn := cmplx.Rect(1, -2*math.Pi*doppler*float64(n-delay)/float64(l))
		sum += complex128(y[n]) * cmplx.Conj(complex128(x[((n-delay)%l+l)%l])) * turn
	}
	return sum
}

func linkNoise(seed uint64, n int) []complex64 {
	random := rand.New(rand.NewPCG(seed, 7))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2)
	}
	return x
}

// linkError returns the energy of got − want over that of want, in dB.
func linkError(t testing.TB, got, want []complex64) float64 {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d samples, want %d", len(got), len(want))
	}
	var diff, whole float64
	for i := range want {
		diff += linkPower(complex128(got[i] - want[i]))
		whole += linkPower(complex128(want[i]))
	}
	return 10 * math.Log10(diff/whole)
}

func linkPower(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// linkGain returns the gain that has the given SNR over unit noise.
func linkGain(db float64) complex128 { return complex(math.Pow(10, db/20), 0) }
