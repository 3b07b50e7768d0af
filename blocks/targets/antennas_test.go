package targets_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/test/flowtest"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/graph"
)

var antennaSeeds = flag.Int("antenna-seeds", 1, "multiplies the seeds of the Antennas tests, for the figures of docs/antennas.md")

// A site is a radar whose wavelength is 1 m, with a direct path of unknown latency and carrier offset.
type site struct {
	array         string // what the radar section says of its antennas and waveforms
	grid, region  string // in place of the usual ones
	scene         string // more of the scene's parameters
	before, after string // blocks on either side of cross_ambiguity
	frames        int
}

const (
	oneChirp  = "waveform: {base: chirp, alpha: 2074}"
	twoChirps = "transmitters: [{waveform: {base: chirp, alpha: 2074}}, {waveform: {base: chirp, alpha: 2077}, position: 2}]"
	twoByFour = "antennas: [0, 0.5, 1, 1.5], " + twoChirps
)

// line returns n antennas half a wavelength apart.
func line(n int) string {
	var positions []string
	for i := range n {
		positions = append(positions, fmt.Sprint(float64(i)/2))
	}
	return "antennas: [" + strings.Join(positions, ", ") + "], "
}

type wave struct {
	delay, doppler, azimuth, db float64
	more                        string
}

func (s site) yaml(seed int, waves []wave, sink string) string {
	var targets []string
	for i, w := range waves {
		targets = append(targets, fmt.Sprintf("{delay_bin: %g, doppler_bin: %g, azimuth_deg: %g, snr_db: %g, phase_deg: %d%s}",
			w.delay, w.doppler, w.azimuth, w.db, 137*seed*i, w.more))
	}
	steps := []string{"waveform_source, frames: " + fmt.Sprint(max(s.frames, 1)), "pulse_shaper",
		fmt.Sprintf("scene, seed: %d, leakage_snr_db: 65, leakage_azimuth_deg: 10, latency_bins: 173.4, carrier_offset: 31 Hz, %s targets: [%s]", seed, s.scene, strings.Join(targets, ", ")),
		"matched_filter", "frame_sync", s.before, "cross_ambiguity, " + cmp.Or(s.region, "delays: [0, 29], dopplers: [-12, 12]"), s.after, "detector", sink}
	text := fmt.Sprintf("version: 1\nradar: {carrier: 299792458, %s, %s}\nblocks:\n", cmp.Or(s.grid, "bandwidth: 500 kHz, m: 61, n: 67"), s.array)
	var names []string
	for i, step := range slices.DeleteFunc(steps, func(step string) bool { return step == "" }) {
		names = append(names, fmt.Sprint("b", i))
		text += fmt.Sprintf("  b%d: {type: %s}\n", i, step)
	}
	return text + "connections: [" + strings.Join(names, " -> ") + "]"
}

// tally is how some frames have shown their waves.
type tally struct {
	frames, whole, falses int // whole frames have every wave
	errors, count         float64
	level                 float64 // the worst error in dB
	last                  string
}

func (s tally) overBound() float64 { return math.Sqrt(s.errors / s.count) }

func (s tally) String() string {
	return fmt.Sprintf("%d of %d frames whole, %d false; azimuth %.2f times the bound; levels within %.1f dB%s", s.whole, s.frames, s.falses, s.overBound(), s.level, s.last)
}

// watch runs a site on new waves for each seed. A detection must lie within some degrees. The bound
// is that of the weakest waves, on some antennas half a wavelength apart. The direct path does not count.
func (s site) watch(t *testing.T, seeds, antennas int, degrees float64, draw func(between func(low, top float64) float64) []wave) (sum tally) {
	t.Helper()
	for seed := 1; seed <= seeds**antennaSeeds; seed++ {
		random := rand.New(rand.NewPCG(uint64(seed), 17))
		waves := draw(func(low, top float64) float64 { return low + (top-low)*random.Float64() })
		var frames []block.Detections
		flowtest.Run(t, s.yaml(seed, waves, "keep"), flowtest.Collect("keep", &frames))
		for _, frame := range frames {
			left := slices.Clone(frame.List)
			take := func(w wave) (found block.Detection, ok bool) {
				i := slices.IndexFunc(left, func(d block.Detection) bool {
					return math.Hypot(d.DelayBin-w.delay, d.DopplerBin-w.doppler) < 0.5 && math.Abs(d.Azimuth-w.azimuth) < degrees
				})
				if i >= 0 {
					found = left[i]
					left = slices.Delete(left, i, i+1)
				}
				return found, i >= 0
			}
			take(wave{azimuth: 10})
			whole := true
			for _, w := range waves {
				d, ok := take(w)
				if whole = whole && ok; ok {
					sum.level = max(sum.level, math.Abs(d.SNR-w.db))
				}
				if n := float64(antennas); ok && w.db == waves[len(waves)-1].db {
					slope := math.Pi * math.Cos(w.azimuth*math.Pi/180) * (d.Azimuth - w.azimuth) * math.Pi / 180
					sum.errors, sum.count = sum.errors+2*math.Pow(10, w.db/10)*slope*slope*n*(n*n-1)/12, sum.count+1
				}
			}
			if sum.frames, sum.falses = sum.frames+1, sum.falses+len(left); whole {
				sum.whole++
			}
			if !whole || len(left) > 0 {
				sum.last = fmt.Sprintf("\n\tseed %d, frame %d: %.4v\n\tleaves %.4v", seed, frame.Frame.Index, waves, left)
			}
		}
	}
	return sum
}

func TestAntennasGiveBearingsThroughFrameSync(t *testing.T) {
	for _, n := range []int{2, 4, 8} {
		s := site{array: line(n) + oneChirp, frames: 12}.watch(t, 4, n, 20, func(between func(low, top float64) float64) (waves []wave) {
			for i := range 6 {
				waves = append(waves, wave{delay: float64(6+i%3*9) + between(0, 1), doppler: float64(i/3*13-7) + between(0, 1), azimuth: between(-60, 60), db: 20})
			}
			return waves
		})
		if t.Logf("%d antennas: %v", n, s); s.frames < 40 || s.whole < s.frames || s.falses > s.frames/20 || s.overBound() > 1.2 {
			t.Errorf("%d antennas miss the bound", n)
		}
	}
}

func TestAntennasTellTwoTargetsInOneCellApart(t *testing.T) {
	s := site{array: line(8) + oneChirp, frames: 3}.watch(t, 10, 8, 3, func(between func(low, top float64) float64) (waves []wave) {
		const beamwidth = 0.886 / 4 // in the sine, at half power
		sine := between(-0.866, 0.866-beamwidth)
		for i := range 2 {
			waves = append(waves, wave{delay: between(11.5, 12.5), doppler: between(2.5, 3.5), azimuth: math.Asin(sine+float64(i)*beamwidth) * 180 / math.Pi, db: 30})
		}
		return waves
	})
	if t.Log(s); s.frames < 20 || s.whole < s.frames*9/10 || s.falses > s.frames/20 {
		t.Error("they are not told apart")
	}
}

func TestAntennasOfAVirtualArrayFindAWeakTargetBesideAStrongOne(t *testing.T) {
	besideStrong := func(between func(low, top float64) float64) []wave {
		strong := wave{delay: between(12, 13), doppler: between(6, 7), azimuth: between(-60, 60), db: 60}
		sin, cos := math.Sincos(between(0, 2*math.Pi))
		return []wave{strong, {delay: strong.delay + 4*cos, doppler: strong.doppler + 4*sin, azimuth: between(-60, 60), db: 20}}
	}
	s := site{array: twoByFour, frames: 4}.watch(t, 25, 8, 5, besideStrong)
	if t.Log(s); s.frames < 50 || s.whole < s.frames*95/100 || s.falses > s.frames/20 || s.overBound() > 1.3 {
		t.Error("the weak target is hidden or misplaced")
	}
	for name, c := range map[string]site{
		"clutter_filter":                 {array: twoByFour, frames: 4, scene: "clutter: {snr_db: 35, delays: [0, 29]},", after: "clutter_filter"},
		"canceller":                      {array: line(8) + oneChirp, frames: 4, scene: "clutter: {snr_db: 35, delays: [0, 29]},", before: "canceller"},
		"canceller and two transmitters": {array: twoByFour, frames: 4, scene: "clutter: {snr_db: 35, delays: [0, 29]},", before: "canceller"},
		"integrator":                     {array: twoByFour, frames: 10, after: "integrator, frames: 3"},
	} {
		s := c.watch(t, 1, 8, 5, besideStrong)
		if t.Logf("%s: %v", name, s); s.frames < 3 || s.whole < s.frames*9/10 || s.falses > s.frames/3 {
			t.Errorf("with a %s, the weak target is hidden", name)
		}
	}
}

// Read against one transmitter's leakage, the other's echo can pass for phase noise, in about one period of six.
func TestAntennasCancellerTakesNoCrosstalkForPhaseNoise(t *testing.T) {
	testenv.Slow(t)
	s := site{array: twoByFour, frames: 4, before: "canceller"}.watch(t, 10, 8, 5, func(between func(low, top float64) float64) []wave {
		return []wave{{delay: between(12, 13), doppler: between(6, 7), azimuth: between(-60, 60), db: 60}}
	})
	if t.Log(s); s.frames < 30 || s.whole < s.frames || s.falses > 1 {
		t.Error("want the target alone")
	}
}

// The band is a tenth of the carrier, so a wave takes a third of a bin to cross the array, and these targets cross one in a period.
func TestAntennasFollowMigration(t *testing.T) {
	fast := site{array: twoByFour, grid: "bandwidth: 30 MHz, m: 61, n: 67", region: "delays: [0, 29], dopplers: [-12, 12], migration: true", frames: 3}
	waves := []wave{{delay: 10, doppler: -10.3, azimuth: -40, db: 55, more: ", moving: true"}, {delay: 22, doppler: 9.6, azimuth: 25, db: 20, more: ", moving: true"}}
	var frames []block.Detections
	flowtest.Run(t, fast.yaml(1, waves, "keep"), flowtest.Collect("keep", &frames))
	for _, frame := range frames {
		for _, w := range waves {
			delay := w.delay - w.doppler*0.1*(float64(frame.Frame.Index)+0.5)
			if !slices.ContainsFunc(frame.List, func(d block.Detection) bool {
				return math.Hypot(d.DelayBin-delay, d.DopplerBin-w.doppler) < 0.3 && math.Abs(d.Azimuth-w.azimuth) < 1.5 && math.Abs(d.SNR-w.db) < 1.5
			}) || len(frame.List) != 3 {
				t.Errorf("frame %d should have the direct path, and %+v at delay %.2f: %.4v", frame.Frame.Index, w, delay, frame.List)
			}
		}
	}
	if len(frames) < 2 {
		t.Errorf("there are %d frames", len(frames))
	}
}

func TestAntennasOfTwoPolarizationsGiveTheScatteringMatrix(t *testing.T) {
	both := site{frames: 6, array: "polarizations: [h, v], " +
		"transmitters: [{waveform: {base: chirp, alpha: 2074}, polarization: h}, {waveform: {base: chirp, alpha: 2077}, polarization: v}]"}
	var mean, count float64
	for seed := 1; seed <= 4**antennaSeeds; seed++ {
		random := rand.New(rand.NewPCG(uint64(seed), 17))
		some := func() complex128 { return cmplx.Rect(random.Float64(), 7*random.Float64()) }
		want := [4]complex128{1, some(), some(), some()}
		text := strings.NewReplacer("(", "", "i)", "j").Replace(fmt.Sprintf(", scattering: [[%.9f, %.9f], [%.9f, %.9f]]", want[0], want[1], want[2], want[3]))
		target := wave{delay: 12 + random.Float64(), doppler: 3 + random.Float64(), db: 40, more: text}
		var frames []block.Detections
		flowtest.Run(t, both.yaml(seed, []wave{target}, "keep"), flowtest.Collect("keep", &frames))
		for _, frame := range frames {
			i := slices.IndexFunc(frame.List, func(d block.Detection) bool { return math.Abs(d.DelayBin-target.delay) < 0.1 })
			if i < 0 {
				t.Fatalf("found only %+v", frame.List)
			}
			// Its phase as a whole turns from frame to frame.
			var product complex128
			var got, size float64
			for j, entry := range want {
				s := frame.List[i].Scattering[j/2][j%2] / 100
				product, got, size = product+s*cmplx.Conj(entry), got+cx.Abs2(s), size+cx.Abs2(entry)
			}
			mean, count = mean+(got+size-2*cmplx.Abs(product))/size, count+1
		}
	}
	if t.Logf("%g matrices err by %.1f dB", count, 10*math.Log10(mean/count)); !(mean/count <= 1e-3) {
		t.Error("that is over −30 dB")
	}
}

func TestAntennasKeepTwoTargetsInOneCellThroughTheResolver(t *testing.T) {
	var frames []block.Detections
	flowtest.Run(t, `
version: 1
radar: {carrier: 299792458, bandwidth: 100 kHz, m: 31, n: 37, `+line(8)+`}
blocks:
  tx:      {type: library_source, frames: 4, waveforms: [{base: chirp, alpha: 101}, {base: chirp, alpha: -101}]}
  world:   {type: scene, targets: [{delay_bin: 70, doppler_bin: 20.3, azimuth_deg: -20}, {delay_bin: 70, doppler_bin: 20.3, azimuth_deg: 15}]}
  image:   {type: cross_ambiguity, delays: [0, 79], dopplers: [-25, 25], allow_aliasing: true}
  detect:  {type: detector, pfa: 1e-9}
  resolve: {type: lattice_resolver}
  keep:    {type: keep}
connections: [tx -> world -> image -> detect -> resolve -> keep]`, flowtest.Collect("keep", &frames))
	for _, azimuth := range []float64{-20, 15} {
		if len(frames) != 1 || len(frames[0].List) != 2 || !slices.ContainsFunc(frames[0].List, func(d block.Detection) bool {
			return math.Hypot(d.DelayBin-70, d.DopplerBin-20.3) < 0.1 && math.Abs(d.Azimuth-azimuth) < 1
		}) {
			t.Errorf("want two targets, one at %g°: %.4v", azimuth, frames)
		}
	}
}

func TestAntennasWhosePhasesAreLostGiveNoBearing(t *testing.T) {
	mask, waves := block.Define[masker]("masker", "Hides the near delays."), []wave{{delay: 20, doppler: 4, azimuth: 30, db: 20}}
	s := site{array: line(2) + oneChirp, frames: 2, region: "delays: [0, 29], dopplers: [-8, 8]", after: "masker"}
	var frames []block.Detections
	result := flowtest.Run(t, s.yaml(1, waves, "keep"), mask, flowtest.Collect("keep", &frames))
	if !slices.ContainsFunc(frames[0].List, func(d block.Detection) bool { return math.Abs(d.DelayBin-20) < 0.3 && math.IsNaN(d.Azimuth) }) ||
		!strings.Contains(result.Log, "no azimuth") {
		t.Errorf("found %.4v, and logged %s", frames, result.Log)
	}
}

func TestAntennasAreChecked(t *testing.T) {
	pulsones := "transmitters: [{waveform: {base: pulsone}}, {waveform: {base: pulsone, k0: %d}}]"
	for _, c := range []struct {
		site
		want string
	}{
		{site{array: "antennas: [0, 0.503], " + oneChirp}, ""},
		{site{array: twoByFour}, ""},
		{site{array: "antennas: [0, 1, 2], " + oneChirp}, "ambiguous bearings beyond ±30°"},
		{site{array: "antennas: [0, 0.5], polarizations: [h, v], " + oneChirp}, "no bearings"},
		{site{array: "antennas: [-9000, 9000], " + oneChirp}, "a bare position is in metres"},
		{site{array: fmt.Sprintf(pulsones, 20)}, "an echo of transmitter 1 shows in the image of transmitter 0, (20, 0) bins away and 0 dB down"},
		{site{array: fmt.Sprintf(pulsones, 30)}, "may take one's direct path for the other's"},
		{site{array: strings.Replace(twoChirps, "2077", "2135", 1)}, "18 dB down; flowrun library finds waveforms that reach 36 dB"},
		{site{array: twoChirps, region: "waveform: {base: chirp, alpha: 2077}, delays: [0, 29], dopplers: [-12, 12]"}, "only one waveform is imaged"},
	} {
		var said string
		if g, err := graph.Parse("test.yaml", []byte(c.yaml(1, nil, "null_sink")), graph.Options{Blocks: blocks.All()}); err != nil {
			said = err.Error()
		} else if len(g.Warnings()) > 0 {
			said = g.Warnings().Error()
		}
		if !strings.Contains(said, c.want) || c.want == "" && said != "" {
			t.Errorf("%s: got %q, want %q", c.array, said, c.want)
		}
	}
}

// BenchmarkAntennas times a recording's way from the matched filter to the detections, for each channel.
func BenchmarkAntennas(b *testing.B) {
	waves := []wave{{20.7, 7.3, -30, 45, ""}, {22.4, 9.6, 10, 30, ""}, {62.05, -18.5, 40, 35, ""}, {88.5, 0, -50, 26, ""}}
	for _, n := range []int{1, 2, 4, 8} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			s := site{array: line(n) + "waveform: {base: chirp, alpha: 8382}", grid: "bandwidth: 500 kHz, m: 127, n: 131", frames: 200}
			head, _, _ := strings.Cut(s.yaml(1, waves, ""), "  b3:")
			path := filepath.Join(b.TempDir(), "echo.sigmf-meta")
			flowtest.Run(b, head+fmt.Sprintf("  out: {type: file_sink, checksum: false, path: %q}\nconnections: [b0 -> b1 -> b2 -> out]", path))
			for b.Loop() {
				flowtest.Run(b, fmt.Sprintf(`
version: 1
blocks:
  in:     {type: file_source, path: %q}
  match:  {type: matched_filter}
  sync:   {type: frame_sync}
  image:  {type: cross_ambiguity, delays: [0, 99], dopplers: [-40, 40]}
  detect: {type: detector}
  out:    {type: null_sink}
connections: [in -> match -> sync -> image -> detect -> out]`, path))
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*n*s.frames), "µs/channel/frame")
		})
	}
}
