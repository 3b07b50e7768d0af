package link_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/test/flowtest"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/runtime/block"
)

const (
	chirpWave  = "{base: chirp, alpha: 589}"
	spreadWave = "{base: pulsone, transforms: [{gdaft: [29, 1, 57, 2]}]}"
	// board is a radio with every fault, whose leakage is 43 dB over the noise in each sample.
	board = "radio: pluto, leakage_snr_db: 85, latency_bins: 40.3"
	// trees puts 47 dB of clutter, a quarter of a Doppler bin wide, among the targets.
	trees = ", clutter: {snr_db: 57, delays: [5, 15], spread: 2.6 m/s}"
)

// A sighting is a target, and the SNR that it must read to within 2 dB, if that is not zero.
type sighting struct {
	place
	snr, reads float64
}

var smallTargets = []sighting{{place{4.6, -9.3}, 23, 0}, {place{9.3, 14.6}, 23, 0}, {place{14.2, -4.4}, 23, 0}}

// A trial runs a scene through the receiver for moving targets, on a 127×131 grid with Doppler bins of 7.35 m/s.
type trial struct {
	waveform, world, cancel string
	targets                 []sighting
}

func (c trial) run(t *testing.T) (frames []block.Detections, result flowtest.Result) {
	t.Helper()
	var targets []string
	for _, s := range c.targets {
		targets = append(targets, fmt.Sprintf("{delay_bin: %g, doppler_bin: %g, snr_db: %g}", s.delay, s.doppler, s.snr))
	}
	source := "waveform_source, waveform: " + c.waveform
	if strings.HasPrefix(c.waveform, "[") {
		source = "library_source, periods: 2, waveforms: " + c.waveform
	}
	result = flowtest.Run(t, fmt.Sprintf(`
version: 1
radar: {carrier: 2.45 GHz, bandwidth: 2 MHz, m: 127, n: 131, pulse: rrc, oversample: 2}
blocks:
  tx:     {type: %s, frames: 7}
  shape:  {type: pulse_shaper}
  world:  {type: scene, seed: 1, targets: [%s], %s}
  match:  {type: matched_filter}
  sync:   {type: frame_sync}
  cancel: {type: canceller%s}
  image:  {type: cross_ambiguity, delays: [0, 20], dopplers: [-18, 18]}
  detect: {type: detector}
  found:  {type: found}
connections: [tx -> shape -> world -> match -> sync -> cancel -> image -> detect -> found]
`, source, strings.Join(targets, ", "), c.world, c.cancel), flowtest.Collect("found", &frames))
	if len(frames) < 3 {
		t.Fatalf("only %d frames", len(frames))
	}
	return frames, result
}

// check wants every target in every frame, the first too, and nothing else, at a noise of at most some dB.
func (c trial) check(t *testing.T, noise float64) (frames []block.Detections, result flowtest.Result) {
	t.Helper()
	var places []place
	for _, s := range c.targets {
		places = append(places, s.place)
	}
	var y tally
	frames, result = c.run(t)
	for _, f := range frames {
		if y.add(f.List, places); 10*math.Log10(f.Noise) > noise {
			t.Errorf("frame %d: the noise is %.1f dB, want at most %g", f.Frame.Index, 10*math.Log10(f.Noise), noise)
		}
	}
	if y.falses > 0 || y.found() < 1 {
		t.Errorf("found %.0f %%, and %d false", 100*y.found(), y.falses)
		for _, f := range frames {
			line := fmt.Sprintf("notch %d:", f.Frame.Notch)
			for _, d := range f.List[:min(len(f.List), 8)] {
				line += fmt.Sprintf(" (%.2f, %.2f) %.0f dB", d.DelayBin, d.DopplerBin, d.SNR)
			}
			t.Log(line)
		}
	}
	for i, s := range c.targets {
		if got := stat.Mean(y.snr[i], nil); s.reads != 0 && !(math.Abs(got-s.reads) < 2) {
			t.Errorf("%v reads %.1f dB, want %g", s.place, got, s.reads)
		}
	}
	return frames, result
}

// codeWave returns a random QPSK code that fills the period.
func codeWave(t *testing.T) string {
	random, path := rand.New(rand.NewPCG(1, 2)), filepath.Join(t.TempDir(), "code.ci8")
	code := make([]byte, 2*127*131)
	for i := range code {
		code[i] = byte(100 - 200*random.IntN(2))
	}
	if err := os.WriteFile(path, code, 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("{base: sequence, path: %q}", path)
}

func TestCancellerTakesEveryWaveform(t *testing.T) {
	testenv.Slow(t)
	const others = ", tones: [{frequency: 313.7 kHz, level_db: 25}], bursts: [{level_db: 35, duration: 100 us, interval: 5 ms}]"
	for name, waveform := range map[string]string{
		"chirp": chirpWave, "pulsone": "{base: pulsone}", "spread": spreadWave, "fmcw": "{base: fmcw}", "code": codeWave(t),
		"library": "[" + chirpWave + ", " + spreadWave + "]",
	} {
		t.Run(name, func(t *testing.T) {
			_, result := trial{waveform: waveform, world: board + trees + others, targets: smallTargets}.check(t, 2.5)
			if c := result.Block("cancel").Counters; c["samples blanked"] == 0 || c["periods with tones"] == 0 {
				t.Errorf("counters %v, want bursts and tones", c)
			}
		})
	}
}

func TestCancellerKeepsWhatMoves(t *testing.T) {
	testenv.Slow(t)
	for name, c := range map[string]struct {
		world   string
		targets []sighting
		notch   int
	}{
		"whole Doppler bins":       {"", []sighting{{place{3, 1}, 23, 0}, {place{8.4, -2}, 23, 0}, {place{15, 12}, 23, 0}}, 1},
		"walkers on a quiet site":  {"", []sighting{{place{3.3, 0.8}, 35, 0}, {place{9.6, -1.1}, 45, 44}, {place{16.2, 2}, 25, 0}}, 1},
		"within a bin of leakage":  {"", []sighting{{place{0.27, 2.07}, 55, 0}, {place{0.8, -3.46}, 30, 0}}, 1},
		"under its flicker noise":  {", phase_noise: {rms: 1, bandwidth: 1 kHz}", []sighting{{place{0.3, -3.3}, 33, 0}}, 1},
		"at opposite speeds":       {", phase_noise: {rms: 1, bandwidth: 1 kHz}", []sighting{{place{0.3, -4.3}, 38, 37}, {place{0.7, 4.3}, 38, 37}}, 1},
		"and weaker":               {", phase_noise: {rms: 1, bandwidth: 1 kHz}", []sighting{{place{0.3, -6.3}, 33, 32}, {place{0.7, 6.3}, 36, 35}}, 1},
		"at the leakage's delay":   {"", []sighting{{place{0, 6.3}, 45, 44}}, 1},
		"a strong one, just once":  {", clutter: {snr_db: 65, delays: [8, 20]}", []sighting{{place{6.3, 11.6}, 50, 49}}, 1},
		"under a carrier offset":   {", carrier_offset: 2.3 kHz", smallTargets, 1},
		"while the clocks slide":   {", clock_ppm: 3", smallTargets, 4},
		"beside a drifting offset": {", phase_noise: {rms: 10, bandwidth: 5 Hz}", smallTargets, 3},
	} {
		t.Run(name, func(t *testing.T) {
			frames, _ := trial{waveform: chirpWave, world: board + c.world, targets: c.targets}.check(t, 2.5)
			if notch := frames[len(frames)-1].Frame.Notch; notch < 1 || notch > c.notch {
				t.Errorf("the notch is %d, want at most %d", notch, c.notch)
			}
		})
	}
}

// With this chirp, a static return at delay 99 is the same as one at (0, 12), and the grid has room for it.
func TestCancellerLeavesNoBlindCellOnALattice(t *testing.T) {
	const alpha = 3529
	if k, l := 99, 12; (2*alpha*k+l)%(127*131) != 0 {
		t.Fatalf("(%d, %d) is not on the lattice", k, -l)
	}
	targets := []sighting{{place{7, 12}, 30, 30}, {place{15, -12}, 30, 30}}
	trial{waveform: fmt.Sprintf("{base: chirp, alpha: %d}", alpha), world: "leakage_snr_db: 60", targets: targets}.check(t, 0.5)
}

// This chirp folds the delays from 4 before the leakage into the region, where the radio's filters have changed its pulse.
func TestCancellerTakesTheLeakagesPrecursors(t *testing.T) {
	const alpha = 4506
	if k, l := 24, -7; (2*alpha*k+l)%(127*131) != 0 {
		t.Fatalf("(%d, %d) is not on the lattice", k, -l)
	}
	for _, latency := range []string{"40.2", "40.5", "40.8"} {
		world := "radio: pluto, leakage_snr_db: 77, latency_bins: " + latency
		trial{waveform: fmt.Sprintf("{base: chirp, alpha: %d}", alpha), world: world, targets: smallTargets}.check(t, 2)
	}
}

func TestCancellerNotchHasItsWidth(t *testing.T) {
	c := trial{waveform: chirpWave, world: "leakage_snr_db: 60", cancel: ", notch: 15 m/s"} // two bins
	c.targets = []sighting{{place{5.2, 1.4}, 25, 0}, {place{12.6, -4}, 25, 0}}
	frames, _ := c.run(t)
	for _, f := range frames {
		if f.Frame.Notch != 8 || len(f.List) != 1 || math.Abs(f.List[0].DopplerBin+4) > 0.2 {
			t.Errorf("%+v, want 8 polynomials and the faster target alone", f)
		}
	}
}

// No delay of this clutter moves enough to be judged alone.
func TestCancellerNoticesFaintWindOverManyDelays(t *testing.T) {
	frames, _ := trial{waveform: chirpWave, world: "leakage_snr_db: 60, clutter: {snr_db: 40, delays: [0, 20], spread: 0.35 m/s}"}.run(t)
	if notch := frames[len(frames)-1].Frame.Notch; notch < 2 || notch > 3 {
		t.Errorf("the notch is %d, want 2 or 3", notch)
	}
}

// On a clean signal, what comes out is the targets' echoes and the noise, as they went in.
func TestCancellerCostsNothingOnACleanSignal(t *testing.T) {
	for _, waveform := range []string{chirpWave, "{base: pulsone}", codeWave(t)} {
		samples := func(leakage, last string) (y []complex64) {
			flowtest.Run(t, fmt.Sprintf(`
version: 1
radar: {carrier: 2.45 GHz, bandwidth: 2 MHz, m: 127, n: 131, pulse: rrc, oversample: 2, waveform: %s}
blocks:
  tx:     {type: waveform_source, frames: 4}
  shape:  {type: pulse_shaper}
  world:  {type: scene, seed: 3, %s targets: [{delay_bin: 4.4, doppler_bin: 9.3, snr_db: 40}, {delay_bin: 0.3, doppler_bin: -7, snr_db: 20}]}
  match:  {type: matched_filter}
  last:   {type: %s}
  out:    {type: out}
connections: [tx -> shape -> world -> match -> last -> out]
`, waveform, leakage, last), flowtest.Collect("out", &y))
			return y[127*131 : 3*127*131] // without the filters' transients
		}
		want := samples("", "periodizer")
		for _, leakage := range []string{"", "leakage_snr_db: 80,"} {
			var change float64
			for i, v := range samples(leakage, "canceller") {
				change += cx.Abs2(complex128(v-want[i])) / float64(len(want))
			}
			if change > 0.02 { // 0.09 dB
				t.Errorf("%s with %q: the change is %.3f of the noise", waveform, leakage, change)
			}
		}
	}
}
