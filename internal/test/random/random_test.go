package random

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/internal/app/chain"
	"github.com/zakradar/zakradar/internal/test/flowtest"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar/design"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/graph"
	"github.com/zakradar/zakradar/zak"
)

var (
	radarTrials = flag.Int("radars", 200, "how many random radars to try")
	radarSeed   = flag.Uint64("first-radar", 0, "the seed of the first random radar")
)

const (
	radarPeriods = 5
	radarPFA     = 1e-5
)

// A randomRadar is a design, a world and a receiver, all drawn from one seed.
type randomRadar struct {
	seed     uint64
	grid     zak.Grid
	region   zak.Region
	waveform zak.Waveform
	targets  []block.Detection
	// receiver is "plain", which reports the leakage too, "clutter_filter" or "canceller".
	receiver string
	scene    string
}

func drawRadar(t *testing.T, seed uint64) randomRadar {
	random := rand.New(rand.NewPCG(seed, 13))
	between := func(low, high float64) float64 { return math.Round(100*(low+(high-low)*random.Float64())) / 100 }
	r := randomRadar{seed: seed, grid: zak.Grid{M: 36 + random.IntN(30), N: 40 + random.IntN(30)}}
	r.receiver = []string{"plain", "clutter_filter", "canceller"}[seed%3]
	fastest := 7 + random.IntN(8)
	r.region = zak.Region{Delays: zak.Span{Max: 9 + random.IntN(14)}, Dopplers: zak.Span{Min: -fastest, Max: fastest}}
	r.waveform = r.drawWaveform(t, random)

	for len(r.targets) < 3 {
		next := block.Detection{
			DelayBin: between(1, float64(r.region.Delays.Max-1)), SNR: between(24, 42),
			DopplerBin: math.Copysign(between(3, float64(fastest-1)), random.NormFloat64()),
		}
		if !slices.ContainsFunc(r.targets, func(d block.Detection) bool { return apart(d, next) < 3 }) {
			r.targets = append(r.targets, next)
		}
	}
	leakage := between(55, 80)
	r.scene = fmt.Sprintf("seed: %d, leakage_snr_db: %g, latency_bins: %g, carrier_offset: %g",
		seed, leakage, between(0, float64(r.grid.Len())), between(-300, 300))
	if r.receiver != "plain" {
		r.scene += fmt.Sprintf(", clutter: {snr_db: %.2f, delays: [2, %d]}", leakage-between(20, 35), 3+random.IntN(6))
	}
	return r
}

// drawWaveform returns one that keeps its aliases some bins clear of the region, as a design does.
func (r randomRadar) drawWaveform(t *testing.T, random *rand.Rand) zak.Waveform {
	const margin, designedEvery = 6, 100 // The design's own search takes as long as fifty trials.
	if r.seed%designedEvery == 0 {
		d, err := design.Choose(design.Needs{Grid: r.grid, Delays: &r.region.Delays, Dopplers: &r.region.Dopplers})
		if err != nil {
			t.Fatal(err)
		}
		return d.Waveform
	}
	wide := r.region
	wide.Delays.Max, wide.Dopplers.Max = wide.Delays.Max+margin, wide.Dopplers.Max+margin
	for kind, n := random.IntN(6), r.grid.Len(); ; {
		a, d := random.IntN(n), random.IntN(n)
		w := []zak.Waveform{
			{Base: zak.Pulsone, K0: a % r.grid.M, L0: d % r.grid.N},
			zak.Waveform{Base: zak.Pulsone}.Then(zak.Transform{GDAFT: zak.Matrix{a, 1, (a*d + n - 1) % n, d}}),
			{Base: zak.Chirp, Alpha: a}, {Base: zak.Chirp, Alpha: a, Beta: d}, {Base: zak.ZadoffChu, Root: a}, {Base: zak.FMCW},
		}[kind]
		if lattice, err := w.Lattice(r.grid); err == nil {
			if _, aliases := lattice.Alias(wide); !aliases {
				return w
			}
		}
	}
}

func apart(a, b block.Detection) float64 {
	return max(math.Abs(a.DelayBin-b.DelayBin), math.Abs(a.DopplerBin-b.DopplerBin))
}

// flowgraph returns the radar as a file that runs as it is, if sink is a built-in block.
func (r randomRadar) flowgraph(sink string) string {
	var targets []string
	for _, d := range r.targets {
		targets = append(targets, fmt.Sprintf("{delay_bin: %g, doppler_bin: %g, snr_db: %g}", d.DelayBin, d.DopplerBin, d.SNR))
	}
	shaped := block.Description{Grid: r.grid, Pulse: block.Pulse{Oversample: 2}, Stage: block.StageShaped}
	steps := chain.New(shaped, chain.Options{
		Moving: r.receiver == "canceller", Region: &r.region, Params: map[string]graph.Params{chain.Detector: {"pfa": radarPFA}},
	})
	if r.receiver == "clutter_filter" {
		steps = slices.Insert(steps, steps.Find(chain.Detector), chain.Step{Type: r.receiver, Params: graph.Params{}})
	}
	blocks, row, _ := steps.YAML("world")
	waveform, _ := r.waveform.MarshalJSON()
	return fmt.Sprintf(`version: 1
radar: {carrier: 5.8 GHz, bandwidth: 1 MHz, m: %d, n: %d, waveform: %s}
blocks:
  tx: {type: waveform_source, frames: %d}
  shape: {type: pulse_shaper}
  world: {type: scene, %s, targets: [%s]}
%s  end: {type: %s}
connections: [tx -> shape -> %s -> end]
`, r.grid.M, r.grid.N, waveform, radarPeriods, r.scene, strings.Join(targets, ", "), blocks, sink, row)
}

// radarScore sums what the trials found.
type radarScore struct {
	frames, cells, found, falseAlarms int
	level, place                      float64 // summed errors: in dB, and squared in bins
}

// try runs a radar, and returns what is wrong with it.
func (s *radarScore) try(t *testing.T, r randomRadar) (faults []string) {
	// At 24 dB the bound is 0.025 bin, and noise moves the level by 0.4 dB. Clutter two bins away moves the origin.
	const within, levelWithin, mostFalse = 0.2, 2.5, 2
	var frames []block.Detections
	result, err := flowtest.Try(t, r.flowgraph("keep"), flowtest.Collect("keep", &frames))
	if err != nil {
		return []string{err.Error()}
	}
	if locks := strings.Count(result.Log, "locked to"); locks != 1 || len(frames) < radarPeriods-1 {
		faults = append(faults, fmt.Sprintf("%d locks gave %d frames", locks, len(frames)))
	}
	var falseAlarms []string
	for _, frame := range frames {
		rest := slices.Clone(frame.List)
		take := func(want block.Detection) (got block.Detection, ok bool) {
			i := slices.IndexFunc(rest, func(d block.Detection) bool { return apart(d, want) < within })
			if i >= 0 {
				got, rest = rest[i], slices.Delete(slices.Clone(rest), i, i+1)
			}
			return got, i >= 0
		}
		if _, ok := take(block.Detection{}); ok != (r.receiver == "plain") {
			faults = append(faults, fmt.Sprintf("frame %d shows the leakage: %v", frame.Frame.Index, ok))
		}
		for _, want := range r.targets {
			got, ok := take(want)
			if !ok || math.Abs(got.SNR-want.SNR) > levelWithin {
				faults = append(faults, fmt.Sprintf("frame %d gives %.1f dB for the %g at (%g, %g)", frame.Frame.Index, got.SNR, want.SNR, want.DelayBin, want.DopplerBin))
			}
			if ok {
				s.found, s.level, s.place = s.found+1, s.level+got.SNR-want.SNR, s.place+apart(got, want)*apart(got, want)
			}
		}
		for _, d := range rest {
			falseAlarms = append(falseAlarms, fmt.Sprintf("%.1f dB at (%.2f, %.2f)", d.SNR, d.DelayBin, d.DopplerBin))
		}
		s.frames, s.cells = s.frames+1, s.cells+r.region.Cells()
	}
	// A trial expects 0.03 false alarms, and has three once in 200,000.
	if s.falseAlarms += len(falseAlarms); len(falseAlarms) > mostFalse {
		faults = append(faults, fmt.Sprintf("false alarms: %v", falseAlarms))
	}
	return faults
}

// Run it longer with: go test ./internal/test/random -run RandomRadars -radars 10000 -v.
func TestRandomRadars(t *testing.T) {
	testenv.Slow(t)
	var s radarScore
	for i := range uint64(*radarTrials) {
		r := drawRadar(t, *radarSeed+i)
		if faults := s.try(t, r); faults != nil {
			t.Errorf("radar %d (%s): %s\n%s", r.seed, r.receiver, strings.Join(faults, "; "), r.flowgraph(`detection_sink, path: "-"`))
		}
	}
	expected, bias := radarPFA*float64(s.cells), s.level/float64(s.found)
	t.Logf("%d frames: %d of %d targets, %.3f bin RMS from their places and %+.2f dB from their levels; %d false alarms where %.1f were asked for",
		s.frames, s.found, 3*s.frames, math.Sqrt(s.place/float64(s.found)), bias, s.falseAlarms, expected)
	if float64(s.falseAlarms) > 2*expected+3*math.Sqrt(2*expected) || math.Abs(bias) > 0.5 {
		t.Error("there are over twice the false alarms asked for, or the levels are off by half a decibel")
	}
}

// Each of these radars shows a fault that is too rare for the usual run.
func TestRareRadars(t *testing.T) {
	for name, seeds := range map[string][]uint64{
		"two targets lie nearly opposite each other about the leakage, as phase noise would": {687},
		"a target is one of the few parts of the waveform's IQ image":                        {584, 3080, 5555},
		"a target lies at the one Doppler that holds the IQ image":                           {2336},
		"the ends of the leakage's pulse fold in, under a canceller":                         {257, 734, 749, 1250, 1295, 2501, 2624, 3839},
		"the same under a clutter filter":                                                    {1024, 1303, 2383, 2548},
		"two targets at opposite speeds cancel in the leakage's amplitude":                   {3077, 4739, 5861},
		"the margin holds a copy of faint clutter":                                           {713},
		"a target lies beside the cells that a clutter filter leaves blind":                  {2293, 4537, 5911},
	} {
		for _, seed := range seeds {
			if faults := new(radarScore).try(t, drawRadar(t, seed)); faults != nil {
				t.Errorf("%s, in radar %d: %v", name, seed, faults)
			}
		}
	}
}
