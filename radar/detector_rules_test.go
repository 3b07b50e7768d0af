package radar_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// Each scene here goes wrong without one of the detector's rules, which its name gives.

func TestRulesForStrongEchoes(t *testing.T) {
	testenv.Slow(t)
	upDown := rigForeign[3].Imaging
	unmargined := rigSmall
	unmargined.Region = rigRegion(3, 18, -10, 10)
	for _, c := range []struct {
		rule           string
		im             radar.Imaging
		truth, outside []radar.Target
	}{
		{"the part that a strong echo's fit has taken", upDown, []radar.Target{rigTarget(10.6, 4.69, 60), rigTarget(9.7, 8.28, 26), rigTarget(15.03, -3.06, 22)}, nil},
		{"a search beyond the edge", unmargined, []radar.Target{rigTarget(12.4, 3.3, 25)}, []radar.Target{rigTarget(-2.4, -5.3, 72), rigTarget(21.6, 7.4, 65)}},
	} {
		r, score := newRig(c.im), rigScore{within: 0.3}
		for seed := range uint64(4) {
			score.add(c.truth, r.detect(r.detector(rigQuiet), radar.Scene{Targets: append(c.outside, c.truth...), Noise: 1, Seed: seed}))
		}
		if score.missed+score.falses > 0 {
			t.Errorf("%s: %v", c.rule, &score)
		}
	}
}

func TestRuleEchoesOnOneRidgeAreFittedTogether(t *testing.T) {
	r := newRig(rigForeign[3].Imaging)
	truth, score := []radar.Target{rigTarget(20.3, 9.1, 60), rigTarget(13.3, -4.8, 57)}, rigScore{}
	score.add(truth, r.detect(r.detector(rigQuiet), radar.Scene{Targets: truth, Noise: 1}))
	wantExactly(t, &score, 0.05)
}

func TestRuleAPulseThatFiltersHaveSkewedIsOneTarget(t *testing.T) {
	r, score := newRig(rigMargin(rigSmall)), rigScore{}
	truth := []radar.Target{rigTarget(9.4, 4.3, 45)}
	for seed, lag := range []float64{0.7, 0.9, 1.1} {
		tail := radar.Target{Delay: truth[0].Delay + lag, Doppler: truth[0].Doppler, Gain: truth[0].Gain * 0.15i}
		score.add(truth, r.detect(r.detector(rigQuiet), radar.Scene{Targets: append(truth, tail), Noise: 1, Seed: uint64(seed)}))
	}
	wantExactly(t, &score, 0.1)
}

func TestRuleAStrongEchosPulseIsLearned(t *testing.T) {
	r := newRig(rigMargin(radar.Imaging{Grid: linkSetup.Grid, Region: rigRegion(0, 50, -6, 6), Waveform: rigCode(linkSetup.Grid.Len(), 1), Pulse: linkRRC}))
	r, score := r.sending(radar.Pulse{Shape: radar.Gaussian, Rolloff: 1, Oversample: 2}), rigScore{}
	truth := []radar.Target{rigTarget(17.3, 0.4, 65), rigTarget(42.6, 3.3, 22)} // under the sidelobes of the first one's error
	score.add(truth, r.detect(r.detector(rigQuiet), radar.Scene{Targets: truth, Noise: 1}))
	wantExactly(t, &score, 0.2)
}

func TestRuleARidgeIsReportedWhereItIsSlowestAndWithinTheRegion(t *testing.T) {
	g := zak.Grid{M: 1024, N: 1}
	r, score := newRig(rigMargin(radar.Imaging{Grid: g, Region: rigRegion(0, 50, -8, 8), Waveform: &zak.Waveform{Base: zak.FMCW}})), rigScore{}
	for seed := range uint64(6) {
		truth := []radar.Target{rigTarget(20.4, 0, 40)}
		score.add(truth, r.detect(r.detector(rigQuiet), radar.Scene{Targets: truth, Noise: 1, Seed: seed}))
		corner := radar.Scene{Targets: []radar.Target{rigTarget(50.3, -8.3, 40)}, Noise: 1, Seed: seed}
		if found := r.detect(r.detector(rigQuiet), corner).Detections; len(found) != 1 {
			t.Errorf("in the corner it found %+v", found)
		}
	}
	wantExactly(t, &score, 0.1)
}

// A walker is smeared over a bin or two. Echoes crowd to fit that, with gains that partly cancel.
func TestRuleASmearReadsNoHigherThanItIs(t *testing.T) {
	r, random := newRig(rigMargin(rigSmall)), rand.New(rand.NewPCG(1, 2))
	d := r.detector(rigQuiet)
	for seed := range uint64(100) {
		var parts []radar.Target
		depth, level := 0.2, 40.0
		if seed >= 60 { // only the bound on a fit's inflation holds these apart
			depth, level = 2, 60
		}
		for range 12 {
			parts = append(parts, rigTarget(rigBetween(random, 9.2, 9.2+depth), rigBetween(random, 4, 6), level))
		}
		image := r.image(radar.Scene{Targets: parts, Noise: 1, Seed: seed})
		found := linkMust(d.Detect(image, radar.Origin{})).Detections
		for i, a := range found {
			if db := 10 * math.Log10(linkPower(a.Gain)/simd.Energy(image)); db > 4 || seed >= 60 && db > 1.5 {
				t.Errorf("frame %d: a detection has %.0f dB more than the whole image", seed, db)
			}
			for _, b := range found[:i] {
				if math.Hypot(a.Delay-b.Delay, a.Doppler-b.Doppler) < 0.3 {
					t.Errorf("frame %d: %+v and %+v are one", seed, a, b)
				}
			}
		}
	}
}

// Limbs fill a good part of a short row, which is no noise to the body.
func TestRuleAWalkersLimbsAreNotItsNoise(t *testing.T) {
	im := rigSmall
	im.Region = rigRegion(0, 12, -6, 6)
	r, random := newRig(rigMargin(im)), rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(10) {
		parts := []radar.Target{rigTarget(5.3, 2.6, 35)}
		for range 12 {
			parts = append(parts, rigTarget(5.3, rigBetween(random, -3, 8), 17))
		}
		found := r.detect(r.detector(rigQuiet), radar.Scene{Targets: parts, Noise: 1, Seed: seed}).Detections
		if !slices.ContainsFunc(found, func(d radar.Detection) bool { return math.Abs(10*math.Log10(d.SNR)-35) < 3 }) {
			t.Errorf("frame %d has no body of 35 dB: %.3v", seed, found)
		}
	}
}

// rigOver returns the score on a weak target at (40, 10) in images that have been changed.
func rigOver(im radar.Imaging, frames int, db float64, change func(p zak.Point, noise complex64) complex64) *rigScore {
	r, score := newRig(im), &rigScore{}
	d, truth := r.detector(), []radar.Target{rigTarget(40, 10, db)}
	for seed := range uint64(frames) {
		image := r.image(radar.Scene{Targets: truth, Noise: 1, Seed: seed})
		for i, v := range linkNoise(seed, len(image)) {
			image[i] += change(r.Region.Point(i), v)
		}
		score.add(truth, linkMust(d.Detect(image, radar.Origin{})))
	}
	return score
}

func TestRuleAStretchOfALineHasItsOwnNoise(t *testing.T) {
	score := rigOver(rigPulsone, 30, 25, func(p zak.Point, noise complex64) complex64 {
		if p.Delay%8 == 7 && p.Doppler >= -50 && p.Doppler < -25 {
			return 1.5 * noise
		}
		return 0
	})
	if score.missed > 0 || score.falses > 120 {
		t.Errorf("whole lines alone pass five a frame: %v", score)
	}
}

func TestRuleARowThatIsHardlyRaisedCostsLittle(t *testing.T) {
	score := rigOver(rigSpread, 100, 15, func(p zak.Point, noise complex64) complex64 {
		if p.Delay == 40 {
			return 0.7 * noise
		}
		return 0
	})
	if score.found < 88 {
		t.Errorf("want nine in ten found: %v", score)
	}
}

func TestRuleAPulsonesLeakageRowsHaveTheirOwnNoise(t *testing.T) {
	r, falses := newRig(rigShortPulsone()), 0
	d, rows := r.detector(rigPFA(1e-5)), r.Imaged()
	for seed := range uint64(2000) {
		image := linkNoise(seed, rows.Cells())
		leaky := image[rows.Index(0, rows.Dopplers.Min):rows.Index(2, rows.Dopplers.Min)]
		simd.Scale(leaky, leaky, 1.3)
		for _, found := range linkMust(d.DetectLooks(radar.Look{Image: image, Notch: 1})).Detections {
			if found.Delay < 2 {
				falses++
			}
		}
	}
	if t.Log(falses); falses > 12 {
		t.Errorf("%d false alarms in rows that are 2.3 dB high", falses)
	}
}

func TestRuleASmoothRidgeIsNotFittedAway(t *testing.T) {
	score := rigOver(rigSpread, 6, 25, func(p zak.Point, _ complex64) complex64 {
		if p.Delay == 70 || p.Doppler == -20 {
			return complex64(cmplx.Rect(30, 0.1*float64(p.Doppler+29*p.Delay)))
		}
		return 0
	})
	wantExactly(t, score, 0.2)
}

func TestRuleAFitIsNotDrawnOntoALineOfClutter(t *testing.T) {
	r, random, score := newRig(rigMargin(rigSpread)), rand.New(rand.NewPCG(1, 2)), rigScore{within: 0.2}
	for seed := range uint64(8) {
		truth := []radar.Target{rigTarget(rigBetween(random, 20, 30), rigBetween(random, 1.5, 2.5), 22), rigTarget(rigBetween(random, 50, 60), rigBetween(random, -3, -2), 22)}
		score.add(truth, rigMovers(r.detect(r.detector(rigQuiet), radar.Scene{Targets: truth, Clutter: radar.Clutter{Far: 99, Power: 1e4}, Noise: 1, Seed: seed})))
	}
	wantExactly(t, &score, 0.2)
}

func TestRuleASweepsRangeProfileKeepsItsDelays(t *testing.T) {
	g := zak.Grid{M: 120, N: 1}
	r := newRig(rigMargin(radar.Imaging{Grid: g, Region: rigRegion(0, 119, 0, 0), Waveform: rigSweeps(g.M, g.M, 1, false), Pulse: linkRRC}))
	score, random := rigScore{}, rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(10) {
		truth := rigScatter(random, rigRegion(1, 4, 0, 0), 1, 0, 0, 30, 30)
		moving := truth[0] // which correlation puts on its ridge, at zero Doppler
		moving.Delay, moving.Doppler = moving.Delay+0.4, 0.4
		score.add(truth, r.detect(r.detector(rigQuiet), radar.Scene{Targets: []radar.Target{moving}, Noise: 1, Seed: seed}))
	}
	wantExactly(t, &score, 0.15)
}

func TestRuleWhatANotchHasMostlyTakenIsNotReported(t *testing.T) {
	r := newRig(rigMargin(rigSpread))
	for _, c := range []struct {
		notch   int
		doppler float64
	}{{1, 0.12}, {9, 2.2}, {9, -1.6}} {
		image := r.image(radar.Scene{Targets: []radar.Target{rigTarget(30.3, c.doppler, 60)}, Noise: 1})
		if found := linkMust(r.detector(rigQuiet).DetectLooks(radar.Look{Image: image, Notch: c.notch})).Detections; len(found) > 0 {
			t.Errorf("%+v gave %+v", c, found)
		}
	}
}

func TestRuleLooksShareTheirPlaceForAWeakTarget(t *testing.T) {
	r, score := newRig(rigSmall), rigScore{}
	truth := []radar.Target{rigTarget(6.3, 2.8, 3)}
	var looks []radar.Look
	for seed := range uint64(100) {
		looks = append(looks, radar.Look{Image: r.image(radar.Scene{Targets: truth, Noise: 1, Seed: seed})})
	}
	score.add(truth, linkMust(r.detector(rigQuiet).DetectLooks(looks...)))
	if wantExactly(t, &score, 0.1); score.level > 1 {
		t.Error(&score)
	}
}
