package inspect_test

import (
	"bytes"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/internal/app/inspect"
	"github.com/zakradar/zakradar/internal/app/replay"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/recording"
	"github.com/zakradar/zakradar/runtime/graph"
	"github.com/zakradar/zakradar/zak"
)

const (
	periods = 10
	bins    = 61 * 67
	rate    = 2e6
	// noise is the power of a sample's, and perBin the direct path's over it in each bin: 30 dB.
	noise, perBin = 1e-4, 1000
)

var (
	setup = radar.Setup{Grid: zak.Grid{M: 61, N: 67}, Carrier: 2.45e9, Bandwidth: 1e6}
	rrc   = radar.Pulse{Shape: radar.RRC, Rolloff: 0.25, Oversample: 2}
	chirp = zak.Waveform{Base: zak.Chirp, Alpha: 781}
	flags = map[string]string{
		"radar.m": "61", "radar.n": "67", "radar.carrier": "2.45 GHz", "radar.bandwidth": "1 MHz", "radar.oversample": "2",
		"radar.waveform": "{base: chirp, alpha: 781}", "cross_ambiguity.delays": "[0, 30]", "cross_ambiguity.dopplers": "[-20, 20]",
	}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// echo returns a link with no noise and no fault but those of the scene: leakage, a reflection and a target.
func echo(w zak.Waveform, p radar.Pulse, scene radar.Scene) []complex64 {
	var x []complex64
	for _, v := range slices.Repeat(must(w.Sequence(setup.Grid)), periods) {
		x = append(x, complex64(v))
	}
	scene.Leakage, scene.Latency = complex(math.Sqrt(noise*perBin*bins), 0), 165.3
	scene.Targets = []radar.Target{{Delay: 3.7, Gain: scene.Leakage / 20}, {Delay: 12.3, Doppler: 7.4, Gain: complex(math.Sqrt(noise*300), 0)}}
	shaper, world := must(radar.NewShaper(p)), must(radar.NewSimulator(setup, p, scene))
	return world.Flush(world.Process(nil, shaper.Flush(shaper.Process(nil, x))))
}

// altered returns x under a fault, which is given each sample, its index, and a source of unit noise.
func altered(x []complex64, fault func(z complex128, n int, gauss func() complex128) complex128) []complex64 {
	return alteredWith(1, x, fault)
}

func alteredWith(seed uint64, x []complex64, fault func(z complex128, n int, gauss func() complex128) complex128) []complex64 {
	random := rand.New(rand.NewPCG(1, seed))
	gauss := func() complex128 { return complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2 }
	y := make([]complex64, len(x))
	for n, v := range x {
		y[n] = complex64(fault(complex128(v), n, gauss))
	}
	return y
}

func noisy(x []complex64) []complex64 {
	return alteredWith(2, x, func(z complex128, _ int, gauss func() complex128) complex128 { return z + amplitude(0)*gauss() })
}

// amplitude returns that of a power which lies some dB over the noise.
func amplitude(db float64) complex128 { return complex(math.Sqrt(noise*math.Pow(10, db/10)), 0) }

func turn(hertz float64, n int) complex128 { return cmplx.Rect(1, 2*math.Pi*hertz*float64(n)/rate) }

// save writes the stretches of a recording, each after a loss of the size given.
func save(t *testing.T, name, format string, x []complex64, more ...stretch) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	w := must(recording.Create(path, recording.Header{Format: format}))
	for i, s := range append([]stretch{{0, x}}, more...) {
		if i > 0 {
			w.StartCapture(recording.Capture{Lost: s.lost})
		}
		if err := w.Write(s.samples); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return path
}

type stretch struct {
	lost    int64
	samples []complex64
}

// inspectFile reports on a file, with some flags changed. An empty value takes one away.
func inspectFile(t *testing.T, path string, changed map[string]string) *inspect.Report {
	t.Helper()
	set := maps.Clone(flags)
	maps.Copy(set, changed)
	maps.DeleteFunc(set, func(_, value string) bool { return value == "" })
	in, err := inspect.New(replay.Request{Path: path}, graph.Options{Blocks: blocks.All(), Set: set})
	if err != nil {
		t.Fatal(err)
	}
	r, err := in.Run(t.Context(), bytes.NewReader(nil))
	if err != nil {
		t.Fatal(err)
	}
	t.Log(r.Text())
	return r
}

// locked reports on samples that must give a lock.
func locked(t *testing.T, x []complex64) *inspect.Report {
	t.Helper()
	r := inspectFile(t, save(t, "x.cf32", "", x), nil)
	if r.Faults == nil {
		t.Fatal("no lock")
	}
	return r
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.4g, want %.4g ± %g", what, got, want, within)
	}
}

func dB(ratio float64) float64 { return 10 * math.Log10(ratio) }
